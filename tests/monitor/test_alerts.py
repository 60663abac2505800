import base64
import json
import threading

import pytest

from bsq.monitor import channel_state as watch_module
from bsq.monitor.channel_state import UNREADABLE, ChannelState, Status
from bsq.monitor.event_queue import EventQueue
from bsq.monitor.settings import Settings
from bsq.monitor.signal_detector import SignalDetector
from bsq.monitor.webhook import Webhook

from . import senders
from .harness import DEADLINE, NEVER, Events, analyzed, eventually
from .senders import LOOPBACK, clip, datagrams, free_port, send

ALERT = {"event": "alert", "stream": "news", "alert": "damage", "message": "it is damaged"}


def changes(key, values, **settings):
    """At which readings alerts fire and resolve."""
    seen, found = Events(), []
    watch = ChannelState("news", Settings(no_signal_after=NEVER, **settings), seen.events.append)
    for number, value in enumerate(values):
        watch.reading({"frames": 300, "score": 80, "damaged_share": 0, key: value})
        found += [(number, each["state"]) for each in seen.all("alert")[len(found) :]]
    return found


def test_a_score_that_hovers_at_the_threshold_alerts_once():
    scores = [70, 59, 70, 59, 59, 59, 61, 59, 62, 62, 62, 59, 64, 64, 64, 59]
    assert changes("score", scores, alert_below=60) == [(5, "firing"), (14, "resolved")]


def test_an_unknown_score_is_no_recovery():
    assert changes("score", [10, 10, 10, None, None, None], alert_below=60) == [(2, "firing")]


def test_a_threshold_near_the_top_can_resolve():
    assert changes("score", [90] * 3 + [100] * 3, alert_below=99) == [(2, "firing"), (5, "resolved")]


def test_damage_fires_at_once_and_resolves_when_it_has_stayed_away():
    shares = [0, 0.005, 0.02, 0.008, 0.008, 0.008, 0, 0, 0.02, 0, 0, 0]
    assert changes("damaged_share", shares, alert_damage=0.01) == [(2, "firing"), (11, "resolved")]


def test_a_low_score_fires_and_resolves_through_the_webhook(probe, stack):
    poor, good = clip("crf=48"), clip("crf=24")
    worst_good = min(window["score"] for window in analyzed(good))
    best_poor = max(window["score"] for window in analyzed(poor))
    assert best_poor + 10 < worst_good
    hook, port = stack.enter_context(senders.webhook_server()), free_port()
    threshold = (best_poor + worst_good) / 2
    running = probe(
        f"news=udp://{port}",
        every=0.4,
        alert_below=threshold,
        webhook=Webhook(f"http://{LOOPBACK}:{hook.port}"),
    )
    running.listening()
    send(port, datagrams(poor))
    running.wait("alert", alert="low_score")
    send(port, datagrams(good))
    fired, resolved = running.wait("alert", 2, alert="low_score")
    assert (fired["state"], resolved["state"]) == ("firing", "resolved")
    assert fired["value"] < threshold == fired["threshold"] < resolved["value"]
    expected = [{**each, "text": f"news: {each['message']}"} for each in (fired, resolved)]
    eventually(
        lambda: [body for _, raw in hook.requests if (body := json.loads(raw)) in expected] == expected
    )


def test_pictures_flushed_by_a_timeout_are_no_signal():
    signal = SignalDetector(5, now=0)
    signal.heard(1)
    assert (signal.is_silent(5.9), signal.is_silent(6)) == (False, True)
    for start in (6.1, 20):
        for _ in range(9):
            signal.heard(start)
        assert signal.is_silent(start)
    signal.heard(21)
    assert not signal.is_silent(21)


def test_silence_between_segments_is_no_loss_of_signal():
    signal = SignalDetector(5, now=0)
    signal.heard(1)
    signal.buffered(until=11, now=1)
    assert (signal.is_silent(15), signal.is_silent(16)) == (False, True)


def test_slices_that_cannot_be_read_are_no_signal(monkeypatch):
    seen, now = Events(), 0.0
    monkeypatch.setattr(watch_module, "time", type("Clock", (), {"monotonic": lambda: now}))
    watch = ChannelState("news", Settings(), seen.events.append)
    watch.connected()
    for second in range(25):
        now = float(second)
        watch.signal.heard(now)
        watch.tick()
        assert watch.snapshot().state is (Status.WAITING if second <= 20 else Status.NO_SIGNAL)
    assert [each["message"] for each in seen.all("alert")] == [f"no signal: {UNREADABLE}"]


@pytest.mark.parametrize(
    ("statuses", "attempts", "complaint"),
    [([500, 429], 3, None), ([503] * 9, 4, "503"), ([404], 1, "404"), ([302], 1, "302")],
)
def test_webhook_retries_are_bounded(stack, statuses, attempts, complaint):
    hook, complaints = stack.enter_context(senders.webhook_server(statuses)), []
    webhook = Webhook(f"http://me:hunter%402@{LOOPBACK}:{hook.port}/hunter2", DEADLINE, pauses=(0, 0, 0))
    assert webhook.post(ALERT, complaints.append) == (complaint is None)
    assert len(hook.requests) == attempts
    assert hook.requests[0][0]["Authorization"] == f"Basic {base64.b64encode(b'me:hunter@2').decode()}"
    expected = f"the webhook did not take the damage alert of news: HTTP status {complaint}"
    assert complaints == ([expected] if complaint else [])


def test_a_webhook_that_never_answers_times_out(stack):
    hook, complaints = stack.enter_context(senders.silent_server()), []
    assert not Webhook(f"http://{LOOPBACK}:{hook.port}", 0.2, pauses=()).post(ALERT, complaints.append)
    assert complaints[0].endswith("no answer within 0.2 s")


def test_a_full_outbox_drops_old_windows_and_keeps_alerts():
    released, delivered = threading.Event(), []
    queue = EventQueue(lambda event: delivered.append(event) or released.wait(), capacity=3)
    queue.put({"event": "status"})
    eventually(lambda: delivered)
    windows = [{"event": "window", "number": number} for number in range(10)]
    for event in (ALERT, *windows):
        queue.put(event)
    released.set()
    assert queue.drain(DEADLINE)
    queue.close()
    assert (delivered[1:], queue.dropped) == ([ALERT, *windows[-2:]], 8)
