"""The studies that belong to the platform, and to no one index."""

from fsi_platform.studies.scenarios import SCENARIOS
from fsi_platform.studies.scorecard import SCORECARD
from fsi_platform.studies.sensitivity import SENSITIVITY

PLATFORM_STUDIES = {table.name: table for table in (SCORECARD, SENSITIVITY, SCENARIOS)}
