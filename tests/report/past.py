"""What the comparison table must hold, worked out in SQL from `fsi.duckdb` without the report's code."""

from tests.report.pages import query

COLUMNS = {
    "TFSI": "tfsi",
    "TFSI (adaptive)": "tfsi_adaptive",
    "FSRI": "fsri",
    "FVI": "fvi",
    "SRISK": "srisk",
    "D-SIB": "dsib",
    "CISS": "ciss",
    "Connectedness": "connectedness",
    "GaR": "gar",
}
QUARTERLY = ("fvi", "dsib", "gar")


def figures(name):
    """The SQL for the newest edition's readings, with the `figure` that the brief leads with."""
    return f"""(
        SELECT *, {"signal_value" if name == "fvi" else "value"} AS figure FROM {name}_readings
        WHERE edition = (SELECT max(edition) FROM {name}_readings)
    )"""


def expected_column(published, name):
    """The (figure, period) of the latest, a quarter and a year earlier, and each crisis. None where there is none."""
    period = {"ciss": "strftime(period, '%Y-%m-%d')"}.get(name, "strftime(period, '%Y-%m')")
    period = "year(period) || 'Q' || quarter(period)" if name in QUARTERLY else period
    rows = f"(SELECT *, {period} AS label FROM {figures(name)} WHERE figure IS NOT NULL)"
    recent = f"""
        SELECT arg_max(figure, period), arg_max(label, period) FROM (VALUES (0), (3), (12)) back(months)
        LEFT JOIN {rows} ON date_diff('day', period, (SELECT max(period) FROM {rows}) - to_months(months))
            BETWEEN 0 AND {14 if name == "ciss" else 0}
        GROUP BY months ORDER BY months
    """
    worst = f"ORDER BY figure {'ASC' if name == 'gar' else 'DESC'}, period"
    crises = f"""
        SELECT first(figure {worst}), first(label {worst}) FROM events
        LEFT JOIN {rows} ON date_trunc('quarter', period) BETWEEN first_period AND last_period
        WHERE chronology = 'crises' GROUP BY first_period ORDER BY first_period
    """
    return [
        None if figure is None else (figure, label)
        for figure, label in query(published, recent) + query(published, crises)
    ]


def expected_percentile(published, name):
    rank = "floor(100 * percent_rank() OVER (ORDER BY figure) + 1e-9)"
    sql = f"SELECT {rank} FROM {figures(name)} WHERE figure IS NOT NULL ORDER BY period DESC"
    return query(published, sql)[0][0]


ABNORMAL = (
    # A gap a quarter ago, and another in a crisis.
    "DELETE FROM tfsi_readings WHERE period IN ('2008-12-01', (SELECT max(period) - to_months(3) FROM tfsi_readings))",
    # A history that starts after three crises, and within the fourth.
    "DELETE FROM srisk_readings WHERE period < '2014-10-01'",
    # The last day has no date like it three months before, and a year before the market was shut for a month.
    "DELETE FROM ciss_readings WHERE period > '2022-05-31' OR period BETWEEN '2021-05-01' AND '2021-05-31'",
    "DELETE FROM dsib_readings WHERE period < edition",
    "UPDATE fvi_readings SET members = 5 WHERE year(period) = 2008 OR year(period) = 2009",
    "UPDATE gar_readings SET doubt = if(period = (SELECT max(period) FROM gar_readings), 'out_of_range', NULL)",
    "UPDATE events SET name = '=' || $text || chr(7), name_zh = NULL WHERE first_period = '2021-10-01'",
    "UPDATE firms SET name = $text, name_zh = '=1+1'",
    "UPDATE publication SET currency = $text || chr(7), currency_zh = '=1+1'",
    "UPDATE editions SET status = 'official', approved_by = 'A', approved_at = '2023-02-01' WHERE index_name = 'srisk'",
)
"""The SQL that gives the demo's `fsi.duckdb` what a tidy sample lacks."""
