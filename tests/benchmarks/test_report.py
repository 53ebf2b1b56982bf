from tests.benchmarks import report
from tests.benchmarks.measures import in_turn


def test_sides_take_turns_and_the_warm_up_does_not_count():
    order, figures = [], iter([100, 100, 1, 20, 10, 3, 2, 90])

    def sample(side):
        order.append(side)
        return {"time": next(figures)}

    assert in_turn("ab", sample, rounds=3) == {"time": {"a": 2, "b": 20}}
    assert "".join(order) == "ba" + "ab" + "ba" + "ab"


def test_each_ratio_is_the_right_way_up_and_takes_the_worst_part():
    found = report.ratios(
        {
            "peers": {"posting": {"book": 2, "hordak": 3}, "balance": {"book": 1, "hordak": 19}},
            "pages": {
                "Today": {"usual": 10, "large": 11},
                "Charts": {"usual": 10, "large": 16},
                report.WIDENED[0]: {"usual": 10, "large": 50},
                report.REPORTS[0]: {"usual": 10, "large": 13},
            },
            "release": {
                x: {"usual": 1, "released": 3} for x in report.AGAINST_THE_RELEASE.values()
            },
            "tender": {"seconds": {"allot": 4, "book_one_by_one": 2}},
            "verify": {
                "Verify": {"usual": 1, "large": 12},
                "Verify, peak memory": {"usual": 80, "large": 100},
            },
        }
    )
    assert found == {
        **dict.fromkeys(report.AGAINST_THE_RELEASE, 3),
        "allotment_vs_one_by_one": 0.5,
        "reports_at_10x": 1.3,
        "posting_vs_hordak": 1.5,
        "balance_vs_hordak": 19,
        "worst_page_at_10x": 1.6,
        "verify_at_10x": 12,
        "verify_memory_at_10x": 1.25,
    }
    assert report.missed(found) == [
        "allotment_vs_one_by_one",
        "posting_vs_hordak",
        "balance_vs_hordak",
        "worst_page_at_10x",
    ]
