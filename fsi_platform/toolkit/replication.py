"""What the built-in indices use to set their figures beside those of their papers."""

from fsi_platform.studies.scorecard import CONFIDENCE, with_interval, with_p_value, with_standard_error

__all__ = ["CONFIDENCE", "with_interval", "with_p_value", "with_standard_error"]
