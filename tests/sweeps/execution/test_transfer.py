import numpy as np

from sweeps.execution import transfer


def test_large_objects_travel_once_until_they_are_forgotten(monkeypatch):
    monkeypatch.setattr(transfer, "_KEPT", 250_000)
    sender, receiver = transfer.Sender(), transfer.Receiver()
    program, positions, weights = b"p" * 100_000, np.arange(12_500.0), b"w" * 100_000
    sizes = []
    for large in (program, positions, program, positions, weights, weights, program):
        data = sender.dumps({"seed": len(sizes), "file": large})
        message = receiver.loads(data)
        assert (message["seed"], bytes(message["file"])) == (len(sizes), bytes(large))
        sizes.append(len(data) // 100_000)
    assert sizes == [1, 1, 0, 0, 1, 0, 1]
    assert len(receiver) == 2
