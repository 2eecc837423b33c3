"""pygls's protocol, without its copy of the text, and with an answer to every request."""

from __future__ import annotations

from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.protocol import LanguageServerProtocol, lsp_method

_WITHOUT_PARAMS: dict[str, object] = {types.INITIALIZED: {}, types.SHUTDOWN: None, types.EXIT: None}
"""Clients spell "nothing" as `null`, as `{}`, or by leaving `params` out."""


class Protocol(LanguageServerProtocol):
    # pygls's own handlers split rows at form feeds, and are slow to edit. They are generators too,
    # and it keeps a future of every generator that it has run for a notification.

    @lsp_method(types.TEXT_DOCUMENT_DID_OPEN)
    def lsp_text_document__did_open(self, params: Any) -> None:
        self.fm.features[types.TEXT_DOCUMENT_DID_OPEN](params)

    @lsp_method(types.TEXT_DOCUMENT_DID_CHANGE)
    def lsp_text_document__did_change(self, params: Any) -> None:
        self.fm.features[types.TEXT_DOCUMENT_DID_CHANGE](params)

    @lsp_method(types.TEXT_DOCUMENT_DID_CLOSE)
    def lsp_text_document__did_close(self, params: Any) -> None:
        self.fm.features[types.TEXT_DOCUMENT_DID_CLOSE](params)

    def structure_message(self, data: dict[str, Any]) -> Any:
        """None for a message that is dealt with here. pygls would drop it without a word."""
        method = data.get("method")
        if "jsonrpc" not in data or not isinstance(method, str):
            return super().structure_message(data)
        if method in _WITHOUT_PARAMS:
            data["params"] = _WITHOUT_PARAMS[method]
        if "id" in data and self._shutdown:
            return self._refuse(data, types.ErrorCodes.InvalidRequest, "the server has shut down")
        if "id" in data and self._workspace is None and method != types.INITIALIZE:
            code = types.ErrorCodes.ServerNotInitialized
            return self._refuse(data, code, "the first request must be initialize")
        try:
            return super().structure_message(data)
        except JsonRpcException:
            message = f"the parameters of {method} are not as the protocol defines them"
            return self._refuse(data, types.ErrorCodes.InvalidParams, message)

    def handle_message(self, message: Any) -> None:
        if message is not None:
            super().handle_message(message)

    def _refuse(self, data: dict[str, Any], code: int, message: str) -> None:
        if "id" in data:
            self._send_response(data["id"], error=types.ResponseError(int(code), message))
        else:
            shown = types.ShowMessageParams(types.MessageType.Error, f"revcheck: {message}")
            self.notify(types.WINDOW_SHOW_MESSAGE, shown)
