"""Alerts, as a JSON POST to the address in `[alerts]`."""

import dagster as dg

from fsi_platform.common.errors import FsiError
from fsi_platform.warehouse.workspace import Workspace

_TIMEOUT_SECONDS = 10


class Webhook(dg.ConfigurableResource):  # type: ignore[type-arg]
    """The webhook for alerts. It reads its address at each alert, so a change of settings needs no restart."""

    home: str

    def send(self, event: str, text: str, **details: object) -> bool:
        """Post an alert, and return False if no address is set.

        `text` is the field that Slack, Teams and Mattermost show.
        """
        import httpx

        url = Workspace.at(self.home).settings().alerts.webhook_url
        if url is None:
            return False
        # The address is a secret, so no message quotes it.
        try:
            reply = httpx.post(url, json={"event": event, "text": text, **details}, timeout=_TIMEOUT_SECONDS)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise FsiError(f"The alert webhook could not be reached ({type(error).__name__}).") from None
        if not reply.is_success:
            raise FsiError(f"The alert webhook answered {reply.status_code}.")
        return True
