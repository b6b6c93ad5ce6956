import threading
from concurrent.futures import ThreadPoolExecutor

from agescope.server.workers.priority_lock import PriorityLock


def test_turns_go_in_order_of_arrival_except_for_those_who_give_way(wait_until):
    lock, order = PriorityLock(longest=600), []

    def work(name, patience):
        with lock.take(patience):
            order.append(name)

    with ThreadPoolExecutor(3) as pool, lock.take():
        for place, job in enumerate([("figures", 600), ("first picture", 0), ("second picture", 0)], 1):
            pool.submit(work, *job)
            wait_until(lambda place=place: len(lock._waiting) == place)
        assert order == []
    assert order == ["first picture", "second picture", "figures"]


def test_slow_computations_do_not_hold_up_the_next():
    lock, all_in = PriorityLock(longest=0.01), threading.Barrier(3, timeout=60)

    def work(_):
        with lock.take():
            return all_in.wait()

    with ThreadPoolExecutor(3) as pool:
        assert sorted(pool.map(work, range(3))) == [0, 1, 2]
