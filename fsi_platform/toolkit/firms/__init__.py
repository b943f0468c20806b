"""Listed firms, for any index that reads them: who takes part, and their prices and returns."""
