import pytest


@pytest.fixture
def short_search(monkeypatch):
    """For tests of the pairs themselves, whose gaps a whole search would hide."""
    monkeypatch.setattr("auditor.auditing.search.tables._MOST_PAIRS", 1)
    monkeypatch.setattr("auditor.auditing.search.tables._MOST_DOUBTS", 1)
