"""A reading by component, each followed down to the values that it read."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from fsi_platform.contract import Explanation, Frames, FsiError, Part, Settings, Use, in_words
from fsi_platform.indices.tfsi.adaptive import components_of, drifting_level
from fsi_platform.indices.tfsi.components import change_rate, monthly_inputs, pressure_scores
from fsi_platform.indices.tfsi.design import Design
from fsi_platform.indices.tfsi.index import contributions_to, unscaled_range
from fsi_platform.indices.tfsi.inputs import is_from_days
from fsi_platform.indices.tfsi.settings import TfsiSettings
from fsi_platform.indices.tfsi.structure import (
    ADAPTIVE_VARIANTS,
    DAYS_IN_MONTH,
    DRAWDOWN_DAYS,
    FROM_PRICE_MOVES,
    MEDIAN_MONTHS,
    SPREADS,
    VOLATILITIES,
)
from fsi_platform.indices.tfsi.tables import (
    ADAPTIVE_READINGS,
    BETAS,
    DAYS,
    EDITIONS,
    GARCH,
    INPUTS,
    OURS,
    PRICE_MOVES,
)
from fsi_platform.methods.constant_mean_garch import STARTING_RETURNS

_MONTH = pd.DateOffset(months=1)


def explain(frames: Frames, settings: Settings, period: pd.Timestamp) -> Explanation:
    """Return the headline's reading for a month as a tree, followed by the adaptive reading that stands beside it."""
    variant = TfsiSettings.of(settings).headline
    headline = explain_variant(frames, settings, period, variant)
    # An edition that an earlier release built has no adaptive readings.
    rows = frames.get(ADAPTIVE_READINGS.name, ADAPTIVE_READINGS.empty())
    beside = rows.loc[(rows["period"] == period) & (rows["variant"] != variant), "variant"]
    if beside.empty:
        return headline
    adaptive = explain_variant(frames, settings, period, beside.item())
    how = f"the adaptive reading, which is no share of the headline. {OURS}"
    tree = Part(beside.item(), how, value=adaptive.value, parts=adaptive.parts)
    return replace(headline, parts=(*headline.parts, tree))


def explain_variant(frames: Frames, settings: Settings, period: pd.Timestamp, variant: str) -> Explanation:
    """Return an equally weighted or adaptive variant's reading for a month as a tree."""
    editions = frames[EDITIONS.name]
    readings = editions[editions["variant"] == variant].set_index("period")["value"]
    if period not in readings.index:
        covered = f"It covers {in_words(readings.index)}." if len(readings) else "It has no readings."
        raise FsiError(f"This edition of the TFSI has no reading for {period:%Y-%m}. {covered}")
    month = _Month(frames, Design.of(settings), period, variant)
    contributions = contributions_to(frames, variant)
    shares = contributions[contributions["period"] == period].set_index("part")["contribution"]
    low, high = unscaled_range(frames, variant)
    members = month.design.families[month.family]
    parts = [month.component(name, float(shares[name]), 100 / (len(members) * (high - low))) for name in members]
    offset = Part(
        "average month",
        f"the reading when every z-score is 0, on the scale that takes {low:.4f} to 0 and {high:.4f} to 100",
        contribution=float(shares["average month"]),
    )
    samples = [
        f"Means, standard deviations, and the minimum and maximum that rescale the index: {in_words(readings.index)}"
    ]
    if variant in ADAPTIVE_VARIANTS:
        samples.append(f"The form of {variant}: not fitted. {OURS}")
    else:
        samples += [_fit_sample(month.garch(name)) for name in members if name in VOLATILITIES]
    return Explanation(float(readings[period]), (*parts, offset), tuple(samples))


def _fell_back(fit: pd.Series) -> bool:
    return bool(pd.notna(fit["fallback"]) and fit["fallback"])


def _fit_sample(fit: pd.Series) -> str:
    return (
        f"{'Exponentially weighted variance' if _fell_back(fit) else 'GARCH(1,1)'} of {fit['series']}: "
        f"{fit['observations']} monthly returns, {fit['first_period']:%Y-%m} to {fit['last_period']:%Y-%m}"
    )


@dataclass(frozen=True)
class _Month:
    frames: Frames
    design: Design
    period: pd.Timestamp
    variant: str

    @property
    def family(self) -> str:
        return self.variant.partition("_")[0]

    @cached_property
    def monthly(self) -> pd.DataFrame:
        return monthly_inputs(self.frames, self.design)

    def garch(self, name: str) -> pd.Series:
        fits = self.frames[GARCH.name]
        return fits[fits["series"] == self.design.components[name].series[0]].iloc[0]

    def history(self, name: str, form: str = "equal") -> pd.DataFrame:
        rows = components_of(self.frames, f"{self.family}_{form}")
        return rows[rows["component"] == name].set_index("period")

    def component(self, name: str, contribution: float, points_for_each_z: float) -> Part:
        adaptive = self.variant in ADAPTIVE_VARIANTS
        history = self.history(name, "adaptive" if adaptive else "equal")
        values = history["value"]
        formula, steps = self._adapted(name) if adaptive else (self.design.components[name].formula, self._steps(name))
        return Part(
            name,
            f"{points_for_each_z:.4f} points × its z-score, with the mean {round(values.mean(), 12) + 0:.6g} "
            f"and deviation {values.std():.6g} of x",
            contribution,
            float(history["standardized"][self.period]),
            (Part("x", formula, value=float(values[self.period]), parts=steps),),
        )

    def _adapted(self, name: str) -> tuple[str, tuple[Part, ...]]:
        """Return the formula of a component's adaptive form, and the steps that give it."""
        component = self.design.components[name]
        if name in FROM_PRICE_MOVES:
            move = (
                self.frames[PRICE_MOVES.name].set_index(["series", "period"]).loc[[(component.series[0], self.period)]]
            )
            describe = self._drawdown if name == "stock_return" else self._realized_volatility
            return describe(component.series[0], move.iloc[0])
        values = self.history(name)["value"]
        papers = Part("the paper's form", component.formula, value=float(values[self.period]), parts=self._steps(name))
        if name == "exchange_market_pressure":
            return "the absolute value of the paper's form", (papers,)
        levels = drifting_level(self.frames, self.monthly, self.design, name)
        recent = levels.loc[: self.period].tail(MEDIAN_MONTHS).dropna()
        window = recent.index
        if name == "beta":
            betas = self.frames[BETAS.name].set_index("period").loc[window]
            uses = [
                Use(series, betas["first_day"].min(), betas["last_day"].max(), "daily") for series in component.series
            ]
        else:
            uses = [Use(series, window[0], self.period, "monthly") for series in component.series]
        steps = (papers, Part("its median", f"over {in_words(window)}", value=float(recent.median()), uses=tuple(uses)))
        return f"the paper's form less its median over the last {MEDIAN_MONTHS} months", steps

    def _drawdown(self, series: str, move: pd.Series) -> tuple[str, tuple[Part, ...]]:
        def price(end: str, from_days: bool) -> Part:
            day = move[f"{end}_day"]
            if from_days:
                uses = (Use(series, day, day, "daily"),)
                return Part(end, f"the close of {day:%Y-%m-%d}", value=float(move[end]), uses=uses)
            how = f"the monthly figure of {day:%Y-%m}, for lack of daily values"
            return Part(end, how, value=float(move[end]), uses=self._uses(series, day, day))

        formula = f"the month's deepest drawdown of {series}: 1 − trough / peak of the last {DRAWDOWN_DAYS} closes"
        return formula, (price("trough", move["from_days"]), price("peak", move["peak_from_days"]))

    def _realized_volatility(self, series: str, move: pd.Series) -> tuple[str, tuple[Part, ...]]:
        if not move["from_days"]:
            formula = f"the absolute monthly change of {series} over √{DAYS_IN_MONTH}, for lack of daily values"
            return formula, (self._change(series, self.period),)
        uses = (Use(series, move["first_day"], move["last_day"], "daily"),)
        formula = f"the root mean square of the month's daily log returns of {series}, in percent"
        return formula, (Part("daily returns", "from each close to the next", uses=uses),)

    def _steps(self, name: str) -> tuple[Part, ...]:
        series = self.design.components[name].series
        if name in SPREADS:
            return tuple(self._level(one, self.period) for one in series)
        if name in VOLATILITIES:
            return self._volatility(name, *series)
        if name == "stock_return":
            return tuple(self._level(series[0], self.period - lag * _MONTH) for lag in (0, 12))
        return self._beta() if name == "beta" else tuple(map(self._pressure, series))

    def _beta(self) -> tuple[Part, ...]:
        betas = self.frames[BETAS.name]
        row = betas[betas["period"] == self.period].iloc[0]
        how = f"the mean of {row['days']} daily betas, each over the last {self.design.choices.beta_days} log returns"
        if pd.notna(row["carried_days"]) and row["carried_days"]:
            how += f"; {row['carried_days']} could not be measured and repeat the last that was"
        uses = tuple(
            Use(series, row["first_day"], row["last_day"], "daily") for series in self.design.components["beta"].series
        )
        return (Part("daily betas", how, value=float(row["beta"]), uses=uses),)

    def _volatility(self, name: str, series: str) -> tuple[Part, ...]:
        fit, variance = self.garch(name), float(self.history(name)["value"][self.period])
        returns = self._changes(series)[fit["first_period"] :].dropna()
        earlier = returns[returns.index < self.period]
        if earlier.empty:
            how, count = "arch's backcast, a weighted mean of the first squared residuals", 75
            if _fell_back(fit):
                how, count = "the mean of the first squared returns", STARTING_RETURNS
            uses = self._uses(series, self._before(series, self.period), returns.index[:count][-1])
            return (Part("first variance", f"the recursion's start: {how}", value=variance, uses=uses),)
        last = earlier.index[-1]
        news = float(fit["alpha"] * (earlier.iloc[-1] - fit["mu"]) ** 2)
        return (
            Part("ω", "the constant", value=float(fit["omega"])),
            Part(
                "α·e²(t−1)",
                f"{fit['alpha']:.6g} × (the last return − {fit['mu']:.6g})²",
                value=news,
                parts=(self._change(series, last),),
            ),
            Part(
                "β·σ²(t−1)",
                f"{fit['beta']:.6g} × the last variance, which follows in the same way from all earlier returns",
                value=variance - news - float(fit["omega"]),
                uses=self._uses(series, self._before(series, fit["first_period"]), self._before(series, last)),
            ),
        )

    def _pressure(self, series: str) -> Part:
        changes = self._changes(series)[self.history("exchange_market_pressure").index]
        scores = pd.Series(pressure_scores(changes.to_numpy()), changes.index)
        score = float(scores[self.period])
        how = (
            f"(change − {changes.mean():.6g}) / {changes.std():.6g}" if scores.any() else "0, as the change is constant"
        )
        return Part(f"z of {series}'s change", how, value=score, parts=(self._change(series, self.period),))

    def _changes(self, series: str) -> pd.Series:
        return pd.Series(change_rate(self.monthly, series), self.monthly.index)

    def _before(self, series: str, month: pd.Timestamp) -> pd.Timestamp:
        """The last earlier month with a value."""
        return pd.Timestamp(self.monthly[series].loc[: month - _MONTH].dropna().index[-1])

    def _change(self, series: str, month: pd.Timestamp) -> Part:
        before = self._before(series, month)
        apart = 12 * (month.year - before.year) + month.month - before.month
        how = "in percent of the month before" if apart == 1 else f"in percent of {before:%Y-%m}, divided by √{apart}"
        levels = (self._level(series, month), self._level(series, before))
        change = float(self._changes(series)[month])
        return Part(f"change of {series} in {month:%Y-%m}", how, value=change, parts=levels)

    def _level(self, series: str, month: pd.Timestamp) -> Part:
        uses = self._uses(series, month, month)
        how = "the month's last day" if uses[0].at == "daily" else "the month's value"
        return Part(f"{series} in {month:%Y-%m}", how, value=float(self.monthly[series][month]), uses=uses)

    def _uses(self, series: str, first: pd.Timestamp, last: pd.Timestamp) -> tuple[Use, ...]:
        if self.design.choices.monthly_prices == "mean":
            return (Use(series, first, last, "monthly"),)
        inputs = self.frames[INPUTS.name]
        rows = inputs[(inputs["series"] == series) & inputs["period"].between(first, last)]
        rows = rows.merge(self.frames[DAYS.name], "left", ["series", "period"])
        return tuple(
            Use(series, day, day, "daily") if pd.notna(day) and is_from_days(flag) else Use(series, at, at, "monthly")
            for at, flag, day in zip(rows["period"], rows["flag"], rows["last_day"], strict=True)
        )
