"""Baseline for households: the model of benches/households.toml, vectorised over agents.

It shares no code with knockon, and takes the same draws, so the two must agree.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
NEVER, LAYOFF = 2**32 - 1, 2**31
CARRIED, SOLD, WRITTEN_OFF, BOUGHT = range(4)
TERMS, TERM_SHARES = np.array([1, 12, 20]), [0.25, 0.2, 0.55]
PRICES, HOUSE_PRICES, SAVINGS, MORTGAGES, CONSUMER_DEBT = np.exp(np.array([2, -8, -4, 1, 2]) / 400)
UNEMPLOYMENT, HIRING, FIRST_TIME_LENDING, PAY_SPREAD = 0.1, 1 / 2.5, 0.02 / 4, 0.04 * 12**0.5
KEPT, BENEFIT_RATE, BENEFIT_CAP, BENEFIT_QUARTERS = 0.8, 0.5, 0.55, 2
MINIMUM, SUBSISTENCE, SAVING_RATE, SALE_COST, RENT_YIELD, WRITE_OFF_AFTER = 0.7, 0.2, 0.3, 0.05, 0.04, 4
LOAN_TO_VALUE, DOWN_PAYMENT, SERVICE_LIMIT, AMORTISATION, AGE_LIMIT = 0.8, 0.05, 0.39, 100, 50


def annuity(yearly: Array | float, quarters: Array | float) -> Array:
    return np.asarray(-yearly / 4 / np.expm1(-quarters * np.log1p(yearly / 4)))


def key(score: Array) -> Array:
    return np.minimum(score.astype(np.float32).view(np.uint32), LAYOFF - 2)


def lowest(keys: Array, weights: Array, wanted: float) -> tuple[int, float]:
    """The cutoff below which the keys' weights come nearest to `wanted`, and their sum."""
    coarse = keys >> 16
    below = np.concatenate([[0], np.bincount(coarse, weights, 2**16)[:-1].cumsum()])
    near = int(np.searchsorted(below, wanted, "right")) - 1
    is_near = (coarse == near) & (keys != NEVER)
    fine = np.bincount(keys[is_near] & 0xFFFF, weights[is_near], 2**16)
    count = int((below[near] + fine.cumsum() - fine / 2 <= wanted).sum())
    return min((near << 16) + count, NEVER), below[near] + fine[:count].sum()


def quantile(values: Array, weights: Array, share: float) -> float:
    order = np.argsort(values)
    running = weights[order].cumsum()
    return float(values[order][np.searchsorted(running, share * running[-1])])


def shares(gap: float, more: float, less: float, limit: float) -> tuple[float, float]:
    return (min(gap / more, limit), 0) if gap > 0 else (0, min(-gap / less, 1))


class Households:
    def __init__(self, rows: dict[str, Array], draws: Array) -> None:
        """`rows` are the columns of households.csv, and `draws` four uniforms for each agent."""

        def each(values: Array) -> Array:
            return np.repeat(values, rows["agents"])

        weight, house, job = rows["weight"], rows["house"], rows["job_share"] * rows["labour_income"] / 4
        self.weight = each(weight / rows["agents"]).astype(np.float32).astype(float)
        self.term = TERMS[np.searchsorted(np.cumsum(TERM_SHARES), draws[0], "right")]
        self.renews_in = 1 + (draws[1] * self.term).astype(int)
        self.has_credit_line, self.will_sell, self.has_owned = (
            draws[2] < 0.35,
            draws[3] < 0.5,
            each(house > 0),
        )
        self.active = each(rows["status"] != "inactive")
        self.spell = each(rows["status"] == "unemployed").astype(np.uint8)
        self.pay, self.other_income = each(rows["labour_income"] / 4), each(rows["other_income"] / 4)
        self.job_share, self.risk = each(rows["job_share"]), each(rows["layoff_risk"])
        self.savings, self.usual_savings = each(rows["savings"]), each(rows["savings"])
        self.house, self.rent = each(house), each(rows["rent"] / 4)
        self.mortgage, self.mortgage_rate = each(rows["mortgage"]), each(rows["mortgage_rate"])
        self.payment, self.line = each(rows["mortgage_payment"] / 4), np.zeros_like(self.house)
        self.consumer, self.usual_consumer = each(rows["consumer_debt"]), each(rows["consumer_debt"])
        self.consumer_payment = each(rows["consumer_payment"] / np.maximum(rows["consumer_debt"], 1e-9) / 4)
        self.premium, self.arrears = each(rows["consumer_premium"]), np.zeros_like(self.spell)
        self.is_young, self.fate = each(rows["age"] < AGE_LIMIT), np.zeros_like(self.spell)
        income = rows["labour_income"] + rows["other_income"]
        fifths = [quantile(income, weight, share) for share in (0.2, 0.4, 0.6, 0.8)]
        segment = 5 * np.searchsorted([35, 50, 65], rows["age"], "right") + np.searchsorted(fifths, income)
        self.cell, self.lenders = each(60 * rows["lender"] + segment), int(rows["lender"].max()) + 1
        self.entry_price = quantile(house[house > 0], weight[house > 0], 0.25)
        self.benefit_cap = BENEFIT_CAP * quantile(job[job > 0], weight[job > 0], 0.5)
        self.prices, self.rate, self.opening_rate = 1.0, 0.03, 0.03
        self.labour_income = self.weight @ self.earnings()
        self.mortgage_debt, self.consumer_debt = self.weight @ self.mortgage, self.weight @ self.consumer

    def earnings(self) -> Array:
        return np.asarray(self.pay * (1 - self.job_share * (self.spell > 0)))

    def step(self, draws: Array) -> Array:
        """Lives a quarter, and returns the census: weighted sums by lender, tenure, age and income."""
        self.rate += 0.0025
        self.prices *= PRICES
        self.benefit_cap *= PRICES
        self.entry_price *= HOUSE_PRICES
        self.allot_jobs(*draws[:3])
        self.savings *= SAVINGS
        self.house *= HOUSE_PRICES
        self.rent *= PRICES
        self.renew()
        other = self.other_income * self.prices
        benefit = np.minimum(BENEFIT_RATE * self.job_share * self.pay, self.benefit_cap)
        income = self.earnings() + benefit * ((self.spell > 0) & (self.spell <= BENEFIT_QUARTERS)) + other
        self.consumer_growth = 1 + (self.rate + self.premium) / 4
        self.consumer_share = np.clip(
            self.consumer_payment + (self.rate - self.opening_rate) / 4, 0, self.consumer_growth
        )
        self.live(KEPT * income, KEPT * (self.pay + other))
        self.lend(income, draws[3])
        return self.census(income)

    def allot_jobs(self, hiring: Array, layoff: Array, pay: Array) -> None:
        self.pay *= 1 + PAY_SPREAD * (pay - 0.5)
        stays = (self.spell > 0) & (hiring < 1 - HIRING)
        tickets = np.where(stays, key(hiring), LAYOFF + key(layoff / self.risk))
        tickets[~self.active] = NEVER
        cutoff, _ = lowest(tickets, self.weight, UNEMPLOYMENT * (self.weight @ self.active))
        self.spell = (tickets < cutoff) * (self.spell * stays + np.uint8(1))
        self.pay *= self.labour_income / (self.weight @ self.earnings())

    def renew(self) -> None:
        self.renews_in -= 1
        due = np.flatnonzero(self.renews_in == 0)
        self.renews_in[due] = self.term[due]
        due = due[self.payment[due] > 0]
        old, new = self.mortgage_rate[due], self.rate + np.where(self.term[due] == 1, 0.01, 0.02)
        with np.errstate(divide="ignore"):
            left = -np.log1p(-np.minimum(old / 4 * self.mortgage[due] / self.payment[due], 1))
        left = np.clip(left / np.log1p(old / 4), 1, 120)
        self.payment[due] *= annuity(new, left) / annuity(old, left)
        self.mortgage_rate[due] = new

    def instalments(self) -> tuple[Array, Array, Array]:
        """What falls due on the mortgage, on consumer debt, and in all."""
        mortgage = np.minimum(self.payment, self.mortgage * (1 + self.mortgage_rate / 4))
        consumer = self.consumer * self.consumer_share
        return mortgage, consumer, mortgage + consumer + self.line * ((self.rate + 0.01) / 4)

    def live(self, income: Array, income_in_work: Array) -> None:
        on_mortgage, on_consumer, due = self.instalments()
        fixed = due + self.rent
        left = income - fixed - np.maximum(MINIMUM * (income_in_work - fixed), SUBSISTENCE * income_in_work)
        saved = SAVING_RATE * np.maximum(left, 0)
        repaid = np.minimum(self.line, saved)
        self.line -= repaid
        self.savings += np.clip(self.usual_savings * self.prices - self.savings, 0, saved - repaid)

        short = np.flatnonzero(left < 0)
        withdrawn = np.minimum(self.savings[short], -left[short])
        self.savings[short] -= withdrawn
        shortfall = (-left[short] - withdrawn) * (due[short] > 0)
        room = LOAN_TO_VALUE * self.house[short] - (self.mortgage[short] + self.line[short])
        drawn = np.clip(room, 0, shortfall) * self.has_credit_line[short]
        self.line[short] += drawn
        short, unmet = short[drawn < shortfall], (shortfall - drawn)[drawn < shortfall]
        sells = self.will_sell[short] & (self.equity_after_sale(short) >= unmet)
        sold, late = short[sells], short[~sells]
        unpaid = self.mortgage[late], self.consumer[late], self.arrears[late] + 1

        self.mortgage = np.clip(self.mortgage * (1 + self.mortgage_rate / 4) - on_mortgage, 0, self.mortgage)
        self.consumer = np.clip(self.consumer * self.consumer_growth - on_consumer, 0, self.consumer)
        self.arrears[:], self.fate[:] = 0, CARRIED
        self.mortgage[late], self.consumer[late], self.arrears[late] = unpaid
        self.savings[sold] -= unmet[sells]
        lost = late[self.arrears[late] > WRITE_OFF_AFTER]
        self.fate[sold], self.fate[lost], self.consumer[lost], self.arrears[lost] = SOLD, WRITTEN_OFF, 0, 0
        gone = np.concatenate([sold, lost[self.mortgage[lost] + self.line[lost] > 0]])
        self.savings[gone] += np.maximum(self.equity_after_sale(gone), 0)
        self.rent[gone] = RENT_YIELD * self.house[gone] / 4
        self.house[gone] = self.mortgage[gone] = self.payment[gone] = self.line[gone] = 0

    def equity_after_sale(self, agents: Array) -> Array:
        return np.asarray((1 - SALE_COST) * self.house[agents] - (self.mortgage[agents] + self.line[agents]))

    def lend(self, income: Array, luck: Array) -> None:
        rate, secured = self.rate + 0.02, self.mortgage + self.line
        payment = annuity(rate, AMORTISATION)
        is_sound, owes = (self.spell == 0) & (self.arrears == 0), self.mortgage > 0
        affordable = (SERVICE_LIMIT * income - self.instalments()[2]) / payment
        more_consumer = self.usual_consumer * (is_sound & (self.consumer > 0))
        less_consumer = np.minimum(self.consumer, self.savings) * is_sound
        more = np.maximum(np.minimum(LOAN_TO_VALUE * self.house - secured, affordable), 0) * (is_sound & owes)
        less = np.minimum(self.mortgage, self.savings - less_consumer) * is_sound

        buyers = np.flatnonzero(is_sound & ~self.has_owned & self.active & self.is_young)
        loan = np.minimum((1 - DOWN_PAYMENT) * self.entry_price, affordable[buyers])
        can = (loan > 0) & (self.entry_price - loan <= self.savings[buyers])
        buyers, loan = buyers[can], loan[can]
        tickets, amounts = key(luck[buyers]), (self.weight[buyers] * loan).astype(np.float32)
        cutoff, first = lowest(tickets, amounts, FIRST_TIME_LENDING * self.mortgage_debt)
        buyers, loan = buyers[tickets < cutoff], loan[tickets < cutoff]

        gap = self.mortgage_debt * MORTGAGES - self.weight @ secured - first
        borrowed, prepaid = shares(gap, self.weight @ more, self.weight @ less, 1)
        gap = self.consumer_debt * CONSUMER_DEBT - self.weight @ self.consumer
        charged, cleared = shares(gap, self.weight @ more_consumer, self.weight @ less_consumer, np.inf)
        if prepaid > 0:
            self.payment *= 1 - prepaid * less / np.maximum(self.mortgage, 1e-300)
            self.mortgage -= prepaid * less
            self.savings -= prepaid * less
        lent = borrowed * more
        lent[buyers] = loan
        self.mortgage += lent
        self.mortgage_rate += (rate - self.mortgage_rate) * lent / np.maximum(self.mortgage, 1e-300)
        self.payment += lent * payment
        self.savings[buyers] -= self.entry_price - loan
        self.house[buyers], self.rent[buyers], self.has_owned[buyers] = self.entry_price, 0, True
        self.term[buyers], self.renews_in[buyers], self.fate[buyers] = 20, 20, BOUGHT
        self.consumer += charged * more_consumer - cleared * less_consumer
        self.savings = np.maximum(self.savings - cleared * less_consumer, 0)
        self.mortgage_debt = self.weight @ (self.mortgage + self.line)
        self.consumer_debt = self.weight @ self.consumer

    def census(self, income: Array) -> Array:
        secured, is_late = self.mortgage + self.line, self.arrears > 0
        debt = secured + self.consumer
        measures = [
            is_late * secured,
            is_late * self.consumer,
            self.instalments()[2] > 0.4 * income,
            debt > 3.5 * 4 * income,
            np.maximum(secured - (1 - SALE_COST) * self.house, 0),
            self.spell > 0,
            *(self.fate == fate for fate in (SOLD, WRITTEN_OFF, BOUGHT)),
            1,
            4 * income,
            self.savings + self.house - debt,
            self.savings,
            self.house,
            secured,
            self.consumer,
            debt > 0,
            self.active,
        ]
        cells = self.cell + 20 * ((self.house > 0) * (1 + (secured == 0)))
        return np.array([np.bincount(cells, self.weight * it, 60 * self.lenders) for it in measures])


def by_lender(census: Array) -> Array:
    """A row for each lender, with the measures of knockon's `households` table."""
    sums = census.reshape(18, -1, 60).sum(2)
    return np.asarray(
        (sums[:16] / np.vstack([sums[[14, 15, 16, 16, 14, 17]], np.ones_like(sums[:4]), sums[[9] * 6]])).T
    )
