from types import SimpleNamespace

from agescope.server.http import load_balancing


def test_a_successor_takes_the_seat_of_the_worker_that_died():
    server = SimpleNamespace(WORKERS={11: SimpleNamespace(seat=0), 13: SimpleNamespace(seat=2)})
    load_balancing.assign_seat(server, successor := SimpleNamespace())
    assert successor.seat == 1


def test_only_a_worker_with_more_than_its_share_holds_back(monkeypatch):
    events = []
    monkeypatch.setattr(load_balancing, "time", SimpleNamespace(sleep=lambda _: events.append("wait")))
    monkeypatch.setattr(load_balancing.ThreadWorker, "accept", lambda worker, _: events.append(worker.seat))
    monkeypatch.setattr(load_balancing.ThreadWorker, "notify", lambda worker: None)
    workers = [object.__new__(load_balancing.BalancedWorker) for _ in range(2)]
    for seat, (worker, connections) in enumerate(zip(workers, (40, 10), strict=True)):
        vars(worker).update(seat=seat, nr_conns=connections, cfg=SimpleNamespace(workers=2))
        worker.notify()
    for worker in workers:
        worker.accept(None)
    assert events == ["wait", 0, 1]
