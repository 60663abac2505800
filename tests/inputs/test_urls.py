import pytest

from bsq.inputs.urls import redacted


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("http://ann:secret@127.0.0.1/a.mp4?token=secret", "http://127.0.0.1/a.mp4?***"),
        ("rtmp://127.0.0.1/live/secret", "rtmp://127.0.0.1/***"),
        ("http://127.0.0.1/a?mail=ann@secret", "http://***"),
    ],
)
def test_results_name_a_url_without_its_secrets(url, shown):
    assert redacted(url) == shown
