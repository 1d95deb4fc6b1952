// Runs every tool of `pssbot mcp` through the official TypeScript SDK, and prints what came back.
//
// Usage: client.js URL BINARY CONFIG SECRET, where SECRET is that of the token `all`. The SDK checks
// each result against its tool's schema, and writes its warnings to standard error.

import assert from "node:assert/strict";

import * as v2 from "@modelcontextprotocol/client";
import * as v2Stdio from "@modelcontextprotocol/client/stdio";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { AjvJsonSchemaValidator } from "@modelcontextprotocol/sdk/validation/ajv";
import { Ajv } from "ajv";

const MEGABYTE = 1024 * 1024;

const [url, binary, config, secret] = process.argv.slice(2);
const identity = { name: "pssbot-tests", version: "1" };
const overHttp = { requestInit: { headers: { Authorization: `Bearer ${secret}` } } };
/** @type {v2Stdio.StdioServerParameters} */
const overStdio = {
  command: binary,
  args: ["mcp", "--config", config, "--stdio", "--token", "all"],
  stderr: "ignore",
};

/** Version 1 has the older protocol, with its handshake. @param {string} transport */
async function connectV1(transport) {
  const client = new Client(identity);
  await client.connect(
    transport === "http"
      ? new StreamableHTTPClientTransport(new URL(url), overHttp)
      : new StdioClientTransport(overStdio),
  );
  return client;
}

/** Version 2 takes the newest protocol that both sides know. @param {string} transport */
async function connectV2(transport) {
  const client = new v2.Client(identity, { versionNegotiation: { mode: "auto" } });
  await client.connect(
    transport === "http"
      ? new v2.StreamableHTTPClientTransport(new URL(url), overHttp)
      : new v2Stdio.StdioClientTransport(overStdio),
  );
  return client;
}

/**
 * The SDK compiles only the output schemas, and leniently. Clients compile the others too.
 * @param {Client | v2.Client} client
 */
async function listTools(client) {
  const { tools } = await client.listTools();
  const lenient = new AjvJsonSchemaValidator();
  const strict = new Ajv({ strict: true });
  for (const schema of tools.flatMap((tool) => [tool.inputSchema, tool.outputSchema])) {
    assert(schema);
    lenient.getValidator(/** @type {object} */ (schema));
    strict.compile(schema);
  }
  return tools.map((tool) => tool.name);
}

/** The order of a row's cells is Grist's own. @param {string} _ @param {unknown} value */
function sortKeys(_, value) {
  const isObject = typeof value === "object" && value !== null && !Array.isArray(value);
  return isObject ? Object.fromEntries(Object.entries(value).sort()) : value;
}

/** @param {Client | v2.Client} client @param {string} table */
async function useEveryTool(client, table) {
  const unused = new Set(await listTools(client));
  /** @type {string[]} */
  const story = [];

  /** @param {string} name @param {Record<string, unknown>} given @returns {Promise<any>} */
  async function inDocument(name, given = {}) {
    const result = await client.callTool({ name, arguments: { document: "owned", ...given } });
    assert(Array.isArray(result.content));
    const { text } = result.content[0];
    if (result.isError) {
      story.push(`${name} is refused: ${text}`);
      return undefined;
    }
    assert.deepEqual(result.structuredContent, JSON.parse(text));
    unused.delete(name);
    // These differ from run to run.
    const varies = ["list_tables", "upload_attachment"].includes(name);
    story.push(`${name}: ${varies ? "done" : JSON.stringify(result.structuredContent, sortKeys)}`);
    return result.structuredContent;
  }
  /** @param {string} name @param {Record<string, unknown>} given */
  const inTable = (name, given = {}) => inDocument(name, { table, ...given });
  /** @param {number} bytes */
  const upload = (bytes) =>
    inDocument("upload_attachment", {
      filename: "receipt.txt",
      content_base64: Buffer.alloc(bytes, table).toString("base64"),
    });

  await inDocument("list_documents");
  const types = { name: "Text", bought: "Date", holder: "Ref:People", spare: "Text" };
  const columns = Object.entries(types).map(([id, type]) => ({ id, type }));
  await inDocument("create_table", { table_id: table, columns });
  assert((await inDocument("list_tables")).tables.includes(table));
  await inTable("add_column", { column_id: "receipt", type: "Attachments" });
  await inTable("modify_column", { column_id: "spare", column_type: "Int" });
  await inTable("describe_table");
  await inTable("delete_column", { column_id: "spare" });

  const tent = { name: "Ada's tent", bought: "2026-06-14", holder: 4 };
  await inTable("add_records", { records: [tent, { holder: 99999 }] });
  await inTable("add_records", { records: JSON.stringify([tent, { name: "stove" }]) });
  await inTable("get_records", { sort: "-id", limit: 1, columns: ["name"] });
  await inTable("get_records", { search: "ADA" });
  await inTable("delete_records", { record_ids: [2] });
  await inDocument("sql_query", { query: `SELECT name, bought FROM ${table}` });

  await upload(13 * MEGABYTE);
  const { attachment_id, size_bytes } = await upload(10 * MEGABYTE);
  assert.equal(size_bytes, 10 * MEGABYTE);
  await inTable("update_records", { records: [{ id: 1, receipt: [attachment_id] }] });
  assert.deepEqual([...unused], [], story.join("\n"));
  return story.join("\n").replaceAll(table, "TABLE");
}

const stories = [];
for (const [version, connect] of Object.entries({ V1: connectV1, V2: connectV2 })) {
  for (const transport of ["http", "stdio"]) {
    const client = await connect(transport);
    client.onerror = console.error;
    try {
      stories.push(await useEveryTool(client, `${version}_${transport}`));
    } finally {
      client.onerror = undefined;
      await client.close();
    }
  }
}
assert.equal(new Set(stories).size, 1, stories.join("\n\n"));
console.log(stories[0]);
