"""Stress scenarios: the editions that we would publish if the coming months were bad.

`start` cuts the data at the last complete month, `paths` moves each series from there, and `ledgers` adds the result as
observations. `running` computes every index on them, by its ordinary stages.
"""
