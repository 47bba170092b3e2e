/** Serves the built site under a sub-path, and opens it in Chromium. */

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { delimiter, extname, join } from "node:path";
import { chromium } from "playwright-core";

const BASE = "/~course/fall/";
// WebAssembly's type is left out, as on many a course's server.
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };
const PATIENCE_MS = 30_000;

function findChromium() {
  const places = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  return process.env.CHROMIUM ?? places.find(existsSync) ?? assert.fail("put chromium on PATH, or set CHROMIUM");
}

export async function startSite() {
  const served = new Map();
  const server = createServer(async ({ url }, response) => {
    const name = url.slice(BASE.length) || "index.html";
    const body = url.startsWith(BASE) && (await readFile(new URL(`../dist/${name}`, import.meta.url)).catch(() => {}));
    if (!body) return response.writeHead(404).end();
    served.set(name, body);
    response.writeHead(200, { "content-type": TYPES[extname(name)] ?? "application/octet-stream" }).end(body);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const address = `http://127.0.0.1:${server.address().port}${BASE}`;
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"],
  });
  return {
    served,
    /** Someone with a browser of their own. `mishaps` lists uncaught errors, and requests that fail or leave the site. */
    async visitor(options = {}) {
      const context = await browser.newContext({ viewport: { width: 1360, height: 820 }, ...options });
      const mishaps = [];
      context.setDefaultTimeout(PATIENCE_MS);
      context.on("weberror", (failure) => mishaps.push(String(failure.error())));
      context.on("request", (request) => request.url().startsWith(address) || mishaps.push(request.url()));
      context.on("response", (response) => response.ok() || mishaps.push(response.url()));
      const open = async (fragment = "") => {
        const tab = new Tab(await context.newPage());
        await tab.page.goto(address + fragment);
        await tab.ready();
        return tab;
      };
      return { context, mishaps, open };
    },
    async close() {
      await browser.close();
      server.close();
    },
  };
}

/** Waits until `read` gives the value, or text that matches the pattern. */
export async function eventually(read, expected) {
  const check = expected instanceof RegExp ? assert.match : assert.deepEqual;
  for (const deadline = Date.now() + PATIENCE_MS; ; await new Promise((resolve) => setTimeout(resolve, 25))) {
    const found = await read();
    try {
      return check(found, expected);
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** The page as its user knows it, by roles and names. */
class Tab {
  constructor(page) {
    this.page = page;
    this.machine = this.find("combobox", "Machine");
    this.program = this.find("textbox", "Program");
    this.input = this.find("textbox", "Input");
    this.timeline = this.find("slider", "Timeline");
  }

  find(role, name) {
    return this.page.getByRole(role, { name, exact: true });
  }

  ready() {
    return this.page.locator("#run:enabled").waitFor();
  }

  async reload() {
    await this.page.reload();
    await this.ready();
  }

  press(name) {
    return this.find("button", name).click();
  }

  async write(machine, text) {
    await this.machine.selectOption(machine);
    await this.program.press("Control+a");
    await this.page.keyboard.insertText(text);
  }

  async example(title) {
    await this.press("Examples");
    await this.press(title);
  }

  async openFile(name, contents) {
    await this.page.locator("#chooser").setInputFiles({ name, mimeType: "", buffer: Buffer.from(contents) });
  }

  async download() {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.press("Download")]);
    return [download.suggestedFilename(), await readFile(await download.path(), "utf8")];
  }

  async run(status = /^Halted/) {
    await this.press("Run");
    await this.says(status);
  }

  says(status) {
    return this.shows("#status", status);
  }

  shows(selector, text) {
    return eventually(() => this.page.locator(selector).first().textContent(), text);
  }

  prints(output) {
    return eventually(() => this.find("log", "Output").textContent(), output);
  }

  holds(text) {
    return eventually(async () => (await this.program.locator(".cm-line").allTextContents()).join("\n"), text);
  }

  lists(names) {
    return eventually(() => this.find("combobox", "File").locator("option").allTextContents(), names);
  }

  value(name) {
    return this.page.locator(`#registers [name="${name}"], #variables [name="${name}"], #memory [name="${name}"]`);
  }

  has(name, value) {
    return eventually(() => this.value(name).locator(".now").textContent(), value);
  }
}
