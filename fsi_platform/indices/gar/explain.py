"""A reading by regression and term, and each regressor back to the values that it was computed from."""

import pandas as pd

from fsi_platform.contract import Explanation, Frames, Part, Settings, Use
from fsi_platform.indices.gar.distributions import FIT
from fsi_platform.indices.gar.marks import extrapolations, record_of
from fsi_platform.indices.gar.regressions import sample_of
from fsi_platform.indices.gar.regressors import growth_span, months_back, quarter, series_of
from fsi_platform.indices.gar.settings import CONSTANT, GROWTH, PREVIOUS_GROWTH, STRESS_INDEX, GarSettings
from fsi_platform.indices.gar.tables import COEFFICIENTS, CONTRIBUTIONS, EDITIONS
from fsi_platform.toolkit.core import installed_indices

_TRANSFORMS = {
    "level": "{series} at the quarter's end",
    "mean": "the {months}-month mean of {series}",
    "log_change": "100 × the {months}-month log change of {series}",
    "growth": "the {months}-month growth of {series} in percent",
}


def explain(frames: Frames, settings: Settings, period: pd.Timestamp) -> Explanation:
    choices, sample = GarSettings.of(settings), sample_of(frames)
    editions, coefficients = (
        rows[(rows["period"] == period) & (rows["horizon"] == choices.horizon)]
        for rows in (frames[EDITIONS.name], frames[COEFFICIENTS.name])
    )
    (forecast,), shares = editions.to_dict("records"), frames[CONTRIBUTIONS.name]
    count, parts, samples = coefficients["regression"].nunique(), [], []
    for name, own in coefficients.groupby("regression", sort=False):
        terms = []
        for term, coefficient in zip(own["term"], own["q05"], strict=True):
            value = float(sample[term][period])
            how = f"weighted by {coefficient:.6g}" + f" / {count}" * (count > 1)
            steps = () if term == CONSTANT else (_regressor(term, value, period, settings),)
            terms.append(Part(term, how, coefficient * value / count, value, steps))
        how = "its regression's 5% quantile" + f", as one of {count}" * (count > 1)
        parts.append(Part(str(name), how, sum(term.contribution or 0 for term in terms), parts=tuple(terms)))
        samples.append(
            f"The {name} regression: {own['pairs'].iloc[0]} quarters from {quarter(sample.index[0])}, "
            f"with outcomes up to {quarter(own['last_outcome'].iloc[0])}"
        )
    how = "sorting the crossed quantiles, and " * (forecast["crossed"] and choices.sort_quantiles) + (
        f"the skewed t with ξ = {forecast['location']:.4g}, ω = {forecast['scale']:.4g}, "
        f"α = {forecast['shape']:.4g} and ν = {forecast['freedom']}"
    )
    rest = shares.loc[(shares["period"] == period) & (shares["category"] == CONSTANT) & (shares["part"] == FIT)]
    if not forecast["real_time"]:
        samples.append("The predictors are as this later edition knows them, so the forecast is not real time")
    parts += [Part(FIT, how, float(rest["contribution"].iloc[0])), Part("calibration", record_of(forecast))]
    marks = [Part("extrapolation", message) for message in extrapolations(coefficients, sample, choices).values()]
    return Explanation(forecast["q05"], (*marks, *parts), tuple(samples))


def _regressor(name: str, value: float, period: pd.Timestamp, settings: Settings) -> Part:
    choices = GarSettings.of(settings)
    if name in (GROWTH, PREVIOUS_GROWTH):
        span, last = growth_span(choices), period - pd.DateOffset(months=3 * (name == PREVIOUS_GROWTH))
        uses = [Use(choices.target, one, one, "quarterly") for one in (last - pd.DateOffset(months=3 * span), last)]
        return Part(choices.target, f"{400 // span} × its {span}-quarter log change", value=value, uses=tuple(uses))
    predictor = choices.predictors[name]
    read = series_of(predictor, settings)
    how = ", less ".join(_TRANSFORMS[predictor.transform].format(series=one, months=predictor.months) for one in read)
    months = [period + pd.DateOffset(months=2 - back) for back in reversed(months_back(predictor))]
    spans = [(months[0], months[-1])] if predictor.transform == "mean" else [(month, month) for month in months]
    behind = [one for one in read if one != STRESS_INDEX]
    if STRESS_INDEX in read:
        behind += [one for group in installed_indices()[STRESS_INDEX].inputs(settings).required for one in group]
        how += (
            ". These are its inputs in those months; "
            f"`fsi explain {STRESS_INDEX} {months[-1]:%Y-%m}` on the same edition gives its steps and earlier inputs"
        )
    uses = [Use(series, first, last, "monthly") for series in behind for first, last in spans]
    return Part(" − ".join(read), how, value=value, uses=tuple(uses))
