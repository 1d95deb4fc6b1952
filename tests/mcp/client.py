"""Runs every tool of `pssbot mcp` through the official Python SDK, and prints what came back.

Usage: client.py URL BINARY CONFIG ALL_SECRET EVENTS_SECRET. The token `all` may do everything, and
`events` may only read Events. The SDK checks each result against its tool's schema.
"""

import asyncio
import base64
import json
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any

import httpx2
from mcp import Client, StdioServerParameters
from mcp.client.streamable_http import streamable_http_client

TRANSPORTS = ["http", "stdio"]
# The newest protocol that both sides know, and the older one with its handshake.
MODES = ["auto", "legacy"]


@dataclass
class Server:
    url: str
    binary: str
    config: str
    secrets: dict[str, str]

    @asynccontextmanager
    async def connect(self, transport: str, mode: str, token: str) -> AsyncIterator[Client]:
        if transport == "stdio":
            arguments = ["mcp", "--config", self.config, "--stdio", "--token", token]
            process = StdioServerParameters(command=self.binary, args=arguments)
            async with Client(process, mode=mode) as client:
                yield client
            return
        headers = {"Authorization": f"Bearer {self.secrets[token]}"}
        async with (
            httpx2.AsyncClient(headers=headers, timeout=120, trust_env=False) as http,
            Client(streamable_http_client(self.url, http_client=http), mode=mode) as client,
        ):
            yield client


class Story:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self.succeeded: set[str] = set()

    async def listing(self, client: Client) -> set[str]:
        tools = (await client.list_tools()).tools
        for tool in tools:
            assert tool.description and tool.output_schema and tool.annotations, tool.name
            hints = tool.annotations
            effect = "overwrites" if hints.destructive_hint else "adds"
            self.lines.append(f"  {tool.name} {'reads' if hints.read_only_hint else effect}")
        return {tool.name for tool in tools}

    async def call(self, client: Client, tool: str, **arguments: object) -> Any:
        result = await client.call_tool(tool, arguments)
        if result.is_error:
            text = " ".join(block.text for block in result.content if block.type == "text")
            self.lines.append(f"{tool} is refused: {text}")
            return None
        self.succeeded.add(tool)
        self.lines.append(f"{tool}: {json.dumps(result.structured_content, sort_keys=True)}")
        return result.structured_content


async def use_every_tool(story: Story, client: Client, table: str) -> None:
    async def in_document(tool: str, **arguments: object) -> Any:
        return await story.call(client, tool, document="owned", **arguments)

    async def in_table(tool: str, **arguments: object) -> Any:
        return await in_document(tool, table=table, **arguments)

    listed = await story.listing(client)
    await story.call(client, "list_documents")
    types = {"name": "Text", "bought": "Date", "tags": "ChoiceList", "spare": "Text"}
    columns = [{"id": column, "type": kind} for column, kind in types.items()]
    await in_document("create_table", table_id=table, columns=columns)
    await in_table("add_column", column_id="receipt", column_type="Attachments")
    await in_table("modify_column", column_id="spare", type="Int")
    await in_table("describe_table")
    await in_table("delete_column", column_id="spare")

    tent = {"name": "1080200301501497354", "bought": "2026-06-14", "tags": ["tent", "large"]}
    await in_table("add_records", records=[tent, {"bought": "June"}])
    kept, spare = (await in_table("add_records", records=[tent, {"name": "stove"}]))["inserted_ids"]
    await in_table("get_records", sort="-id", limit=1)
    await in_table("delete_records", record_ids=[spare])
    await in_document("sql_query", query=f"SELECT name, bought, tags FROM {table}")
    await in_table("get_records", filter={"tags": "tent"})

    # Each run's file gets another id, which the story must not show.
    content = base64.b64encode(table.encode().ljust(10 * 1024 * 1024)).decode()
    uploaded = await in_document("upload_attachment", filename="r.txt", content_base64=content)
    story.lines[-1] = f"upload_attachment: {uploaded['filename']}, {uploaded['size_bytes']} bytes"
    receipt = [uploaded["attachment_id"]]
    await in_table("update_records", records=[{"id": kept, "receipt": receipt}])
    read = await client.call_tool("get_records", {"document": "owned", "table": table})
    assert read.structured_content["records"] == [{"id": kept, "receipt": receipt, **tent}], read
    assert listed - story.succeeded == {"list_tables"}, story.lines


async def stay_in_scope(story: Story, client: Client) -> None:
    await story.listing(client)
    await story.call(client, "list_tables", document="restricted")
    await story.call(client, "get_records", document="restricted", table="People")
    await story.call(client, "get_records", document="owned", table="Events")
    await story.call(client, "sql_query", document="restricted", query="SELECT 1")


async def play(server: Server, transport: str, mode: str) -> str:
    story = Story()
    table = f"{transport.title()}_{mode}"
    async with server.connect(transport, mode, "all") as client:
        story.lines.append("With the token `all`")
        await use_every_tool(story, client, table)
    async with server.connect(transport, mode, "events") as client:
        story.lines.append("With the token `events`")
        await stay_in_scope(story, client)
    return "\n".join(story.lines).replace(table, "TABLE")


async def main(url: str, binary: str, config: str, all_secret: str, events_secret: str) -> None:
    server = Server(url, binary, config, {"all": all_secret, "events": events_secret})
    stories = [await play(server, transport, mode) for transport in TRANSPORTS for mode in MODES]
    assert len(set(stories)) == 1, "\n\n".join(stories)
    print(stories[0])


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
