/** Serves the built site under a sub-path, and opens it in Chromium, or with `TEST_BROWSER=firefox` in Firefox. */

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { mkdtemp, readdir, readFile, rm } from "node:fs/promises";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { delimiter, extname, join } from "node:path";
import { deflateSync } from "node:zlib";
import { chromium, firefox } from "playwright-core";

const BASE = "/~course/fall/";
// WebAssembly's type is left out, as on many a course's server.
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };
const PATIENCE_MS = 30_000;

const IS_FIREFOX = process.env.TEST_BROWSER === "firefox";

function findProgram(name, variable) {
  const places = process.env.PATH.split(delimiter).map((folder) => join(folder, name));
  return process.env[variable] ?? places.find(existsSync) ?? assert.fail(`put ${name} on PATH, or set ${variable}`);
}

function launch(downloadsPath) {
  if (IS_FIREFOX)
    return firefox.launch({
      downloadsPath,
      channel: "moz-firefox",
      executablePath: findProgram("firefox-esr", "FIREFOX"),
    });
  return chromium.launch({
    executablePath: findProgram("chromium", "CHROMIUM"),
    args: ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"],
  });
}

/** The end of a share link, made without the page's own code. */
export function fragment(fields, version = 1) {
  return `#v${version}=${deflateSync(JSON.stringify({ version, ...fields })).toString("base64url")}`;
}

export async function startSite() {
  const served = new Map();
  const host = { isDown: false, replaced: new Map() };
  const server = createServer(async ({ url }, response) => {
    if (host.isDown) return response.destroy();
    const name = url.slice(BASE.length).replace(/\?.*/, "") || "index.html";
    const built = url.startsWith(BASE) && (await readFile(new URL(`../dist/${name}`, import.meta.url)).catch(() => {}));
    const body = host.replaced.get(name) ?? built;
    if (!body) return response.writeHead(404).end();
    served.set(name, body);
    response.writeHead(200, { "content-type": TYPES[extname(name)] ?? "application/octet-stream" }).end(body);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const address = `http://127.0.0.1:${server.address().port}${BASE}`;
  const downloads = await mkdtemp(join(tmpdir(), "chalkvm-downloads-"));
  const browser = await launch(downloads);
  return {
    served,
    host,
    /** Someone with a browser of their own. `mishaps` lists uncaught errors, and requests that fail or leave the site. */
    async visitor(options = {}) {
      const context = await browser.newContext({ viewport: { width: 1360, height: 820 }, ...options });
      const mishaps = [];
      context.setDefaultTimeout(PATIENCE_MS);
      context.on("weberror", (failure) => mishaps.push(String(failure.error())));
      context.on("request", (request) => request.url().startsWith(address) || mishaps.push(request.url()));
      context.on("response", (response) => response.ok() || mishaps.push(response.url()));
      const open = async (fragment = "") => {
        const tab = new Tab(await context.newPage(), downloads);
        await tab.page.goto(address + fragment);
        await tab.ready();
        return tab;
      };
      return { context, mishaps, open };
    },
    async close() {
      await browser.close();
      server.close();
      await rm(downloads, { recursive: true, force: true });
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
  constructor(page, downloads) {
    this.downloads = downloads;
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
    return this.page.locator("body:not(.leaving) #run:enabled").waitFor();
  }

  async reload() {
    // In Firefox, `reload` may return while the old page is still there.
    await this.page.evaluate(() => document.body.classList.add("leaving"));
    await this.page.reload();
    await this.ready();
  }

  press(name) {
    return this.find("button", name).click();
  }

  async write(machine, text) {
    await this.machine.selectOption(machine);
    await this.program.focus();
    await this.replaceAll(text);
  }

  /** Playwright's way of inserting text in Firefox leaves a blank line if there is a selection. */
  async replaceAll(text) {
    await this.page.keyboard.press("Control+a");
    await this.page.keyboard.press("Backspace");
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
    // Playwright is not told of a download in Firefox, so the file is waited for.
    if (IS_FIREFOX) {
      await this.press("Download");
      const saved = async () => {
        const [name = ".part", ...others] = await readdir(this.downloads);
        const isWhole = !others.length && !name.endsWith(".part");
        return isWhole ? [name, await readFile(join(this.downloads, name), "utf8")] : [];
      };
      await eventually(async () => Boolean((await saved())[1]), true);
      const file = await saved();
      await rm(join(this.downloads, file[0]));
      return file;
    }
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
