from gaitrig.core.once import once, sharing


def test_results_are_shared_only_while_asked_and_only_for_the_same_arguments():
    @once
    def made(value, scale=1):
        return [value * scale]

    with sharing():
        first = made(2)
        assert made(2, 1) is made(value=2) is first
        assert made(2, 3) == [6]
    assert made(2) is not first
