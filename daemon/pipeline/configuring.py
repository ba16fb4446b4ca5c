"""What a reading of the configuration changes in the state: analytics, and what sinks publish."""

import logging
from collections.abc import Mapping

from ...engine.analytics.base import Analytic
from ..config.settings import Settings
from ..state.checkpoints import Configured
from ..state.feeds import Feed

log = logging.getLogger(__name__)


def changed_analytics(
    before: Configured, settings: Settings, running: Mapping[str, Analytic]
) -> dict[str, Analytic | None]:
    """One that the API added or dropped stays so, unless the configuration changes it."""
    wanted: dict[str, Analytic] = dict(settings.analytics)
    changes: dict[str, Analytic | None] = {
        name: wanted.get(name)
        for name in before.analytics | wanted
        if wanted.get(name) not in (before.analytics.get(name), running.get(name))
    }
    for name, analytic in wanted.items():
        if name not in changes and running.get(name) != analytic:
            log.info('the analytic "%s" stays as it was set through the API', name)
    return changes


def configured(before: Configured, settings: Settings, identity: str, epoch: int) -> Configured:
    """A sink starts at this epoch if it is new, has another topic, or was another folder's."""
    if before.identity not in (None, identity):
        before = before._replace(sinks={}, letters_since=epoch)
    feeds = {}
    for name, sink in settings.sinks_to_feed().items():
        feed = before.sinks.get(name)
        if not feed or feed.topic != sink.topic:
            feed = Feed.of_everything(sink.topic, epoch)
        feeds[name] = feed.choosing(sink.analytics, epoch)
    return Configured(dict(settings.analytics), feeds, identity, before.letters_since)
