"""Every study, by the name of its table."""

from fsi_platform.studies import fsri, fvi, real_time, srisk, tfsi
from fsi_platform.studies.study import Study

STUDIES: dict[str, Study] = {
    study.name: study for package in (fvi, tfsi, fsri, srisk, real_time) for study in package.STUDIES
}
