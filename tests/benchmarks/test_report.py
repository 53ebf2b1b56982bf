from tests.benchmarks import report
from tests.benchmarks.figures import Median, Ratio
from tests.benchmarks.measures import in_turn


def measured(figures):
    if isinstance(figures, dict):
        return {name: measured(each) for name, each in figures.items()}
    return Median([figures])


def test_sides_take_turns_and_the_warm_up_does_not_count():
    order, figures = [], iter([100, 100, 1, 20, 10, 3, 2, 90])

    def sample(side):
        order.append(side)
        return {"time": next(figures)}

    assert in_turn("ab", sample, rounds=3) == {"time": {"a": 2, "b": 20}}
    assert "".join(order) == "ba" + "ab" + "ba" + "ab"


def test_each_ratio_is_the_right_way_up_and_takes_the_worst_part():
    found = report.ratios(
        measured(
            {
                "peers": {
                    "posting": {"book": 2, "hordak": 3, "driver": 1},
                    "balance": {"book": 1, "hordak": 19},
                },
                "pages": {
                    "Today": {"usual": 10, "large": 11},
                    "Outlook": {"usual": 10, "large": 12},
                    "Charts": {"usual": 10, "large": 16},
                    report.WIDENED[0]: {"usual": 10, "large": 50},
                    report.REPORTS[0]: {"usual": 10, "large": 13},
                },
                "tender": {"seconds": {"allot": 4, "book_one_by_one": 2}},
                "verify": {
                    "Verify": {"usual": 1, "large": 12},
                    "Verify, peak memory": {"usual": 80, "large": 100},
                },
            }
        )
    )
    assert {key: ratio.value for key, ratio in found.items()} == {
        "allotment_vs_one_by_one": 0.5,
        "reports_at_10x": 1.3,
        "outlook_at_10x": 1.2,
        "posting_vs_driver": 0.5,
        "posting_vs_hordak": 1.5,
        "balance_vs_hordak": 19,
        "worst_page_at_10x": 1.6,
        "verify_at_10x": 12,
        "verify_memory_at_10x": 1.25,
    }
    assert report.missed(found) == [
        "allotment_vs_one_by_one",
        "posting_vs_driver",
        "balance_vs_hordak",
        "worst_page_at_10x",
    ]


def test_only_a_miss_that_the_spread_cannot_explain_fails():
    # The rounds' ratios are 17, 18, 19, 19, 19, 20 and 25, so the quartiles are 18 and 20.
    ours = Median([1, 2, 1, 1, 1, 1, 1])
    close = Ratio.of(Median([17, 36, 19, 19, 19, 20, 25]), ours)
    clear = Ratio.of(Median([17, 36, 19, 19, 19, 19, 25]), ours)
    assert (close, clear) == ((19, 18, 20), (19, 18, 19))
    assert report.missed({"balance_vs_hordak": close}) == []
    assert report.missed({"balance_vs_hordak": clear}) == ["balance_vs_hordak"]
    assert report.missed({"close_at_10x": Ratio(1.6, 1.5, 1.7)}) == []
    assert report.missed({"close_at_10x": Ratio(1.6, 1.51, 1.7)}) == ["close_at_10x"]
