"""Each statistic against a published example or somebody else's implementation."""

from dataclasses import astuple

import numpy as np
import pytest
from scipy import stats

from gaitrig.analysis.statistics import (
    clustered_proportion,
    describe_differences,
    difference_of_means,
    icc_2_1,
    proportion,
    proportional_bias,
)

# Cardiac output by two methods: the first four people of Bland and Altman (1999).
RV = np.array([7.83, 7.42, 7.89, 7.12, 7.88, 6.16, 7.26, 6.71, 6.54, 4.75,
               5.24, 4.86, 4.78, 6.05, 5.42, 4.21, 3.61, 3.72, 3.87, 3.92])  # fmt: skip
IC = np.array([6.57, 5.62, 6.90, 6.57, 6.35, 4.06, 4.29, 4.26, 4.09, 4.71,
               5.50, 5.08, 5.02, 6.01, 5.67, 4.14, 4.20, 4.61, 4.68, 5.04])  # fmt: skip
PEOPLE = np.repeat(list("abcd"), [5, 4, 6, 5])
SAMPLE = np.random.default_rng(1).normal(8, 15, 80)


def test_repeated_limits_are_those_that_simplyagree_publishes():
    """Its example for `agree_nest` lacks two of the pairs, and gives 90% intervals."""
    differences = RV - IC
    differences[[4, 7]] = np.nan
    found = describe_differences(differences, PEOPLE, confidence=0.9)
    assert found.count == 18
    assert found.bias.value == pytest.approx(0.7101, abs=1e-4)
    assert astuple(found.lower_limit) == pytest.approx((-2.1540, -7.5771, -0.6064), abs=1e-4)
    assert astuple(found.upper_limit) == pytest.approx((3.5742, 2.0266, 8.9973), abs=1e-4)


def test_the_interval_of_a_repeated_limit_covers_the_truth_95_times_in_100():
    random = np.random.default_rng(2)
    people = np.repeat(np.arange(10), random.integers(5, 40, 10))
    truth = 5 + 1.96 * np.hypot(8, 12)
    covered = 0
    for _ in range(1000):
        differences = random.normal(5, 8, 10)[people] + random.normal(0, 12, len(people))
        limit = describe_differences(differences, people).upper_limit
        covered += limit.low <= truth <= limit.high
    assert 925 <= covered <= 975


def test_bias_sd_mae_and_rmse_agree_with_scipy():
    found = describe_differences(SAMPLE)

    def interval(values):
        return (values.mean(), *stats.ttest_1samp(values, 0).confidence_interval())

    assert astuple(found.bias) == pytest.approx(interval(SAMPLE))
    assert astuple(found.mae) == pytest.approx(interval(np.abs(SAMPLE)))
    assert astuple(found.rmse) == pytest.approx(np.sqrt(interval(SAMPLE**2)))
    spread = stats.mvsdist(SAMPLE)[2].interval(0.95)
    assert astuple(found.sd) == pytest.approx((stats.tstd(SAMPLE), *spread))


def test_the_interval_of_a_limit_is_close_to_the_exact_noncentral_one():
    n, found = len(SAMPLE), describe_differences(SAMPLE)
    factors = stats.nct.ppf([0.025, 0.975], n - 1, 1.96 * n**0.5) / n**0.5
    exact = SAMPLE.mean() + stats.tstd(SAMPLE) * np.array([1.96, *factors])
    assert astuple(found.upper_limit) == pytest.approx(tuple(exact), abs=0.2)
    mirrored = describe_differences(-SAMPLE).lower_limit
    assert (mirrored.value, mirrored.high, mirrored.low) == pytest.approx(tuple(-exact), abs=0.2)


@pytest.mark.parametrize(("hits", "total"), [(0, 20), (81, 263), (167, 167)])
def test_a_proportion_has_wilsons_interval(hits, total):
    wilson = stats.binomtest(hits, total).proportion_ci(method="wilson")
    assert astuple(proportion(hits, total)) == pytest.approx((hits / total, *wilson))


def test_proportional_bias_agrees_with_linregress():
    theirs = stats.linregress((RV + IC) / 2, RV - IC)
    ours = proportional_bias((RV + IC) / 2, RV - IC)
    assert (ours.slope.value, ours.p) == pytest.approx((theirs.slope, theirs.pvalue))
    assert ours.slope.high - ours.slope.value == pytest.approx(2.100922 * theirs.stderr)


def test_proportional_bias_across_people_agrees_with_statsmodels():
    """The figures are from statsmodels' `OLS.fit(cov_type="cluster", use_t=True)`."""
    found = proportional_bias(IC, RV - IC, PEOPLE)
    assert astuple(found.slope) == pytest.approx((-0.09390460, -2.15266788, 1.96485868))
    assert found.p == pytest.approx(0.89378997)


def test_few_people_never_make_a_slope_surer_than_independent_pairs_would():
    """Here the cluster-robust error is the smaller one, by chance."""
    slope = proportional_bias((RV + IC) / 2, RV - IC, PEOPLE).slope
    ordinary = stats.linregress((RV + IC) / 2, RV - IC).stderr
    assert slope.high - slope.value == pytest.approx(stats.t.ppf(0.975, 3) * ordinary)


def test_icc_is_that_of_shrout_and_fleiss_example():
    judges = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    assert astuple(icc_2_1(judges)) == pytest.approx((0.29, 0.019, 0.761), abs=5e-4)


@pytest.mark.filterwarnings("error")
def test_too_few_values_give_nan_and_no_warning():
    assert describe_differences([]).count == 0
    one = describe_differences([4.0, np.nan])
    assert (one.count, one.bias.value, one.rmse.value) == (1, 4, 4)
    assert np.isnan([one.sd.value, one.bias.low, one.mae.low, one.upper_limit.value]).all()
    assert np.isnan(describe_differences([1, 2, 3], ["a"] * 3).sd.value)
    assert np.isnan(proportion(0, 0).value)
    assert np.isnan(proportional_bias([1, 1, 1], [1, 2, 3]).p)
    assert np.isnan(icc_2_1([[1, 2], [2, 3]]).value)
    assert icc_2_1([[1, 1], [2, 2], [4, 4]]).value == 1


def test_failures_that_gather_in_some_people_widen_the_interval_of_a_proportion():
    """With equal counts, its variance is that of the mean of the people's own proportions."""
    hits, totals = [40, 38, 10, 40, 39, 22], [40] * 6
    share, variance = 189 / 240, stats.sem(np.array(hits) / 40) ** 2
    effective = share * (1 - share) / variance
    wilson = proportion(share * effective, effective)
    assert astuple(clustered_proportion(hits, totals)) == pytest.approx(astuple(wilson))
    assert wilson.low < proportion(189, 240).low - 0.2
    assert clustered_proportion([30, 30], [40, 40]) == proportion(60, 80)


def test_samples_that_do_not_vary_give_no_interval_for_their_difference():
    found = difference_of_means(np.array([0.1 + 0.2, 0.3]), np.array([0.5, 0.5]))
    assert found.value == pytest.approx(-0.2)
    assert np.isnan([found.low, found.high]).all()
