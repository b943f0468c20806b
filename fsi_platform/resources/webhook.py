"""Alerts, as a JSON POST to the address in `[alerts]`."""

from collections.abc import Mapping

import dagster as dg

from fsi_platform.common.errors import FsiError
from fsi_platform.warehouse.workspace import Workspace

_TIMEOUT_SECONDS = 10


class Webhook(dg.ConfigurableResource):  # type: ignore[type-arg]
    """The webhook for alerts. It reads its address at each alert, so a change of settings needs no restart."""

    home: str

    def send(self, event: str, text: str, **details: object) -> bool:
        """Post an alert, and return False if no address is set.

        `text` is the field that Slack and Mattermost show. Teams gets a card instead.
        """
        alerts = Workspace.at(self.home).settings().alerts
        if alerts.webhook_url is None:
            return False
        plain = {"event": event, "text": text, **details}
        body = _adaptive_card(event, text, details) if alerts.format == "teams" else plain
        call("The alert webhook", "POST", alerts.webhook_url, body)
        return True


def call(name: str, method: str, url: str, body: Mapping[str, object] | None = None) -> None:
    """Make one request, and raise an error unless it is accepted. The address is a secret, so errors give its name."""
    import httpx

    try:
        reply = httpx.request(method, url, json=body, timeout=_TIMEOUT_SECONDS)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise FsiError(f"{name} could not be reached ({type(error).__name__}).") from None
    if not reply.is_success:
        raise FsiError(f"{name} answered {reply.status_code}.")


def _adaptive_card(event: str, text: str, details: Mapping[str, object]) -> dict[str, object]:
    """Return an alert as the message that a Teams workflow posts to a channel."""

    def line(words: str, **style: object) -> dict[str, object]:
        # Teams reads a TextBlock as Markdown, so a file's name could become a link. A TextRun stays text.
        return {"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": words, **style}]}

    facts = "; ".join(f"{name}: {value}" for name, value in details.items() if value not in (None, "", []))
    card = {
        "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
        "type": "AdaptiveCard",
        "version": "1.2",
        "fallbackText": text,
        "body": [
            {"type": "TextBlock", "text": event.replace("_", " ").capitalize(), "weight": "Bolder", "wrap": True},
            *(line(words) for words in text.splitlines() if words),
            *([line(facts, isSubtle=True, size="Small")] if facts else []),
        ],
    }
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "contentUrl": None, "content": card}
    return {"type": "message", "attachments": [attachment]}
