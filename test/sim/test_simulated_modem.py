from secure_planner.sim.modem import SimulatedModem

A, B, C = (letter * 97 for letter in (b"a", b"b", b"c"))  # Each takes 1,000 bits, with its headers


def test_a_row_carries_no_more_than_its_bits_and_the_rest_waits():
    modem = SimulatedModem()
    assert modem.carry([A, B, C], 1500, is_lost=False) == [A]
    assert modem.carry([], 1500, is_lost=False) == [B, C]


def test_a_lost_row_spoils_every_datagram_that_it_touches():
    modem = SimulatedModem()
    assert modem.carry([A, B, C], 1500, is_lost=True) == []
    assert modem.carry([], 1500, is_lost=False) == [C]


def test_a_silent_row_empties_the_queue():
    modem = SimulatedModem()
    assert modem.carry([A, B], 500, is_lost=False) + modem.carry([], 0, is_lost=False) == []
    assert modem.carry([C], 1000, is_lost=False) == [C]
