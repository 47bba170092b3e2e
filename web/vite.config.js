import { readFileSync } from "node:fs";

/** Writes the service worker, with the list of the files that it keeps. */
const offline = {
  name: "offline",
  generateBundle(_, bundle) {
    const files = ["icon.svg", ...Object.keys(bundle).filter((name) => name.startsWith("assets/"))];
    const code = readFileSync(new URL("src/page/offline.js", import.meta.url), "utf8");
    this.emitFile({
      type: "asset",
      fileName: "offline.js",
      source: `const FILES = ${JSON.stringify(files)};\n${code}`,
    });
  },
  enforce: "post",
};

export default {
  // Relative addresses let the site live under any path.
  base: "./",
  plugins: [offline],
  build: { chunkSizeWarningLimit: 1000 },
  server: { fs: { allow: [".", "../examples", "../target/wasm32-unknown-unknown"] } },
};
