import threading

from ivexpm_explorer.session.worker import LatestWorker


def test_only_the_latest_job_is_delivered():
    started, release, ran, delivered = threading.Event(), threading.Event(), [], []
    worker = LatestWorker(delivered.append, threading.RLock())

    def slow(cancelled):
        started.set()
        release.wait(300)
        ran.append(("slow", cancelled.is_set()))
        return "stale"

    worker.submit(slow, delivered.append)
    assert started.wait(300)
    for k in range(50):
        worker.submit(lambda _, k=k: ran.append(k) or k, delivered.append)
    release.set()
    assert worker.wait(300)
    assert ran == [("slow", True), 49]
    assert delivered == [49]


def test_an_error_is_reported_and_the_worker_lives_on():
    errors, delivered = [], []
    worker = LatestWorker(errors.append, threading.RLock())
    worker.submit(lambda _: 1 / 0, delivered.append)
    assert worker.wait(300)
    worker.submit(lambda _: "fine", delivered.append)
    assert worker.wait(300)
    assert [type(error) for error in errors] == [ZeroDivisionError]
    assert delivered == ["fine"]


def test_a_job_cancelled_during_its_delay_never_runs():
    ran = []
    worker = LatestWorker(ran.append, threading.RLock())
    worker.submit(ran.append, ran.append, delay=60)
    worker.cancel()
    assert worker.wait(300)
    assert ran == []
