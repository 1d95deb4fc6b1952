"""An SMTP server on loopback that insists on a login, and with --starttls on TLS too.

Usage: server.py CERTIFICATE KEY USER PASSWORD [--starttls] [--whole]. It prints its port, and then
a line for each mail. With --whole, that line is the whole mail as JSON.
"""

import asyncio
import email
import json
import ssl
import sys

from aiosmtpd.smtp import SMTP, AuthResult, Envelope, LoginPassword, Session


class Printer:
    async def handle_DATA(self, _server: SMTP, session: Session, envelope: Envelope) -> str:
        if "--whole" in sys.argv:
            print(json.dumps((envelope.original_content or b"").decode()), flush=True)
            return "250 OK"
        subject = email.message_from_bytes(envelope.original_content or b"")["Subject"]
        print(f"to={envelope.rcpt_tos[0]} tls={session.ssl is not None} {subject}", flush=True)
        return "250 OK"


async def serve(certificate: str, key: str, user: str, password: str, *flags: str) -> None:
    needs_tls = "--starttls" in flags
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    tls.load_cert_chain(certificate, key)
    login = LoginPassword(user.encode(), password.encode())

    def check(_s: SMTP, _session: Session, _e: Envelope, _how: str, offered: object) -> AuthResult:
        return AuthResult(success=offered == login, handled=False)

    def converse() -> SMTP:
        return SMTP(
            Printer(),
            hostname="localhost",
            tls_context=tls,
            require_starttls=needs_tls,
            auth_require_tls=needs_tls,
            auth_required=True,
            authenticator=check,
        )

    server = await asyncio.get_running_loop().create_server(converse, "127.0.0.1", 0)
    print(server.sockets[0].getsockname()[1], flush=True)
    await server.serve_forever()


if __name__ == "__main__":
    asyncio.run(serve(*sys.argv[1:]))
