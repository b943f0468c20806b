"""The tables of `fsi.duckdb` that describe the indices' own: editions, checks, sources and the catalog."""

from fsi_platform.common.tables import SqlType, described_table
from fsi_platform.warehouse.checks import FINDING_TABLES
from fsi_platform.warehouse.confirming import EARLIER_CHECKS
from fsi_platform.warehouse.record import RECORD_TABLES

_INDEX: tuple[str, SqlType, str] = ("index_name", "VARCHAR", "The index, as in the table `indices`")
_EDITION: tuple[str, SqlType, str] = ("edition", "DATE", "The first day of the edition's month or quarter")
_SERIES: tuple[str, SqlType, str] = ("series", "VARCHAR", "The series' id in the catalog")
_NAMES: tuple[tuple[str, SqlType, str], ...] = (("name", "VARCHAR", "In English"), ("name_zh", "VARCHAR", "In Chinese"))
_FILE: tuple[tuple[str, SqlType, str], ...] = (
    ("file", "VARCHAR", "The file's name"),
    ("sha256", "VARCHAR", "The file's digest, and its name in the raw store"),
    ("source", "VARCHAR", "The publisher, or `plain` for the user's own tables"),
)

PUBLICATION = described_table(
    "publication",
    "When and by what this file was written",
    ("published_at", "TIMESTAMP", "In the economy's time zone"),
    ("platform_version", "VARCHAR", "The release of fsi-platform"),
    ("economy", "VARCHAR", "The economy's name in English"),
    ("economy_zh", "VARCHAR", "In Chinese"),
    ("currency", "VARCHAR", "The currency of the firms' figures"),
    ("currency_zh", "VARCHAR", "In Chinese"),
    ("time_zone", "VARCHAR", "The zone of every time and cut-off in this file"),
    ("log_lengths", "VARCHAR", "How far the pipeline's record had got, as JSON. `fsi verify` compares up to there"),
    ("record_head", "VARCHAR", "The hash of the audit log's last entry, which stands for the whole record"),
)
INDICES = described_table(
    "indices",
    "The indices, and what each lacks",
    _INDEX,
    ("title", "VARCHAR", "Its full name"),
    ("cadence", "VARCHAR", "Of its editions: daily, monthly or quarterly"),
    ("periods", "VARCHAR", "The same for its readings"),
    ("headline", "VARCHAR", "The variant, sector or crash size that its readings show"),
    ("unit", "VARCHAR", "Of its readings"),
    ("members", "VARCHAR", "What its coverage counts"),
    ("lacks", "VARCHAR", "The required series that the workspace does not hold, with where they are published"),
    ("expected", "BOOLEAN", "False for an index that is passed over while the workspace has no inputs for it"),
)
VERDICTS = described_table(
    "verdicts",
    "Each index's last reading, and what it says on the day of this publication",
    _INDEX,
    _EDITION,
    ("period", "DATE", "The first day of the reading's month or quarter"),
    ("value", "DOUBLE", "The headline reading"),
    ("verdict", "VARCHAR", "warning, no warning, no threshold or no verdict"),
    ("reason", "VARCHAR", "Why there is no verdict: the reading covers too little, is out of date, or is in doubt"),
    ("min_coverage", "DOUBLE", "The share of its members, and of its sectors if it has any, that a verdict needs"),
    ("months_old", "BIGINT", "Whole months since the reading's period ended"),
    ("figure", "DOUBLE", "The number that the brief leads with: what is compared with the threshold, or else `value`"),
    ("threshold", "DOUBLE", "Null where the edition has none"),
    ("doubt", "VARCHAR", "drift, no_skill or out_of_range, where the index's own doubt takes the verdict away"),
    ("second_variant", "VARCHAR", "The variant that stands beside the headline. Null where there is none"),
    ("second_period", "DATE", "The period of that variant's last reading"),
    ("second_figure", "DOUBLE", "That reading"),
    ("second_threshold", "DOUBLE", "Its threshold"),
    ("second_verdict", "VARCHAR", "Its verdict"),
    ("second_reason", "VARCHAR", "Why it has no verdict"),
    ("second_caveat", "VARCHAR", "What a reader must know about it"),
)
EDITIONS = described_table(
    "editions",
    "Every time that an edition was built, and from what",
    _INDEX,
    _EDITION,
    ("cutoff", "DATE", "The last day on which a value may have become available"),
    ("kind", "VARCHAR", "real time, which sees what had arrived, or pseudo real time, which goes by release lags"),
    ("is_published", "BOOLEAN", "True for the build whose rows are in this file; the others stay on record"),
    ("closed", "BOOLEAN", "Built after its cut-off"),
    ("stale", "VARCHAR", "What has changed since a published build: inputs, settings or code. Null if nothing"),
    ("reason", "VARCHAR", "Why it has no rows, if it has none"),
    ("built_at", "TIMESTAMP", "In the economy's time zone"),
    ("run_id", "VARCHAR", "The Dagster run"),
    ("build_id", "BIGINT", "The build. A rebuild that confirms a stored build has that build's id"),
    ("inputs_fingerprint", "VARCHAR", "A digest of the observations that it saw"),
    ("settings_fingerprint", "VARCHAR", "A digest of the settings that bear on it"),
    ("code_version", "VARCHAR", "The version of its method"),
    ("libraries", "VARCHAR", "Their versions, as JSON"),
    ("seeds", "VARCHAR", "How its random numbers are seeded"),
    ("settings_id", "VARCHAR", "Its settings, in the table `settings`"),
    ("last_ingest", "BIGINT", "The last ingest before it"),
    ("built_by", "VARCHAR", "The user who ran it. Null for what was built before users were recorded"),
    ("confirms", "BOOLEAN", "It gave the numbers of a build that was stored already"),
    ("status", "VARCHAR", "Of its build: official, draft (published and not approved) or superseded"),
    ("official_build_id", "BIGINT", "The edition's official build, if it has one. A draft with one would restate it"),
    ("approved_by", "VARCHAR", "Who approved it, while it is official"),
    ("approved_at", "TIMESTAMP", "In the economy's time zone"),
    ("approval_reason", "VARCHAR", "The reason that was given with the approval"),
    ("reason_zh", "VARCHAR", "Why it has no rows, in Chinese. Null where there is only the English"),
)
SETTINGS = described_table(
    "settings",
    "The settings and catalog that editions were built under",
    ("settings_id", "VARCHAR", "A digest of the content"),
    ("content", "VARCHAR", "As JSON"),
)
FILES = described_table(
    "files",
    "Every file that was ingested",
    *_FILE,
    ("origin", "VARCHAR", "The path or address that it came from"),
    ("layout", "VARCHAR", "The layout that was recognized"),
    ("bytes", "BIGINT", "Its size"),
    ("observations", "BIGINT", "How many of its values were new"),
    ("ingest_id", "BIGINT", "The ingest that it came in"),
    ("ingested_at", "TIMESTAMP", "In the economy's time zone"),
    ("known_on", "DATE", "The day on which it came out, as stated, or else that of its ingest"),
    ("as_history", "BOOLEAN", "Whether its new periods count from their release lags in every edition"),
    ("correction", "VARCHAR", "The reason, if it is a correction"),
    ("withdrawn", "VARCHAR", "The reason, if it was withdrawn"),
    ("ignored_columns", "VARCHAR", "The columns that were not read"),
)
OBSERVATIONS = described_table(
    "observations",
    "Every version of every input value, with its source cell. Withdrawn files are left out",
    _SERIES,
    ("entity", "VARCHAR", "The firm or bank; empty for a series of the whole economy"),
    ("frequency", "VARCHAR", "D, M, Q or A"),
    ("period", "DATE", "The period's first day"),
    ("value", "DOUBLE", "In the catalog's unit"),
    ("base", "VARCHAR", "An index number's base"),
    ("available_on", "DATE", "The first cut-off that can see it. For a release, estimated from the series' lag"),
    ("arrived_on", "DATE", "The same for a real-time edition. It is later where a new period came late"),
    ("kind", "VARCHAR", "release, revision or correction"),
    *_FILE,
    ("part", "VARCHAR", "The sheet or archive member"),
    ("row", "BIGINT", "From 1: a line, a sheet's row, or a position in a JSON list"),
    ("column", "VARCHAR", "The label as the file has it"),
)
SERIES = described_table(
    "series",
    "The catalog of inputs, and how far each is held",
    _SERIES,
    *_NAMES,
    ("frequency", "VARCHAR", "D, M, Q or A"),
    ("unit", "VARCHAR", "Of its values"),
    ("published_in", "VARCHAR", "Where to get it"),
    ("used_by", "VARCHAR", "The indices that read it"),
    ("sources", "VARCHAR", "The sources that it is held from"),
    ("observations", "BIGINT", "How many values are held"),
    ("first_day", "DATE", "The start of its first period"),
    ("last_day", "DATE", "The end of its last period"),
    ("days_behind", "BIGINT", "How far its last day is behind what its release lag would allow"),
)
FIRMS = described_table("firms", "The listed financial firms", ("firm", "VARCHAR", "The ticker"), *_NAMES)
EVENTS = described_table(
    "events",
    "The labelled episodes",
    ("chronology", "VARCHAR", "stress (months), crises (quarters) or contractions (months)"),
    *_NAMES,
    ("first_period", "DATE", "Its first month or quarter"),
    ("last_period", "DATE", "Its last month or quarter"),
)
STUDIES = described_table(
    "studies",
    "Which edition each study's table comes from",
    ("study", "VARCHAR", "The table's name"),
    _INDEX,
    _EDITION,
    ("reason", "VARCHAR", "Why it was not computed, if it was not"),
    ("outdated", "BOOLEAN", "Its edition has been built again from other inputs, settings or code"),
    ("run_id", "VARCHAR", "The Dagster run"),
    ("finished_at", "TIMESTAMP", "In the economy's time zone"),
)
SERIES_READ = described_table(
    "series_read",
    "The series that each stage of each published edition read, and which source won for which periods",
    _INDEX,
    _EDITION,
    ("asset", "VARCHAR", "The stage that read it"),
    _SERIES,
    ("entity", "VARCHAR", "The firm or bank; empty for a series of the whole economy"),
    ("frequency", "VARCHAR", "D, M, Q or A. A series that is held at several has rows for each"),
    ("source", "VARCHAR", "The publisher whose values won, or `plain` for the user's own tables"),
    ("first_period", "DATE", "The first day of the first period that it won"),
    ("last_period", "DATE", "The first day of the last"),
    ("observations", "BIGINT", "How many values those periods hold"),
)

DESCRIBING = (
    *FINDING_TABLES,
    *RECORD_TABLES,
    PUBLICATION,
    INDICES,
    VERDICTS,
    EDITIONS,
    SETTINGS,
    FILES,
    OBSERVATIONS,
    SERIES,
    FIRMS,
    EVENTS,
    STUDIES,
    EARLIER_CHECKS,
    SERIES_READ,
)
