/** The library in a worker, so that nothing it does can freeze the page. */

import moduleAddress from "../../../target/wasm32-unknown-unknown/playground/chalkvm.wasm?url";
import type { FromWorker, Requests } from "./protocol";

export async function loadLibrary(): Promise<WebAssembly.Module> {
  const response = await fetch(moduleAddress);
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  // Compiling from a stream would need a MIME type that some course servers do not send.
  return WebAssembly.compile(await response.arrayBuffer());
}

/** The worker had to be replaced, and its run is gone. */
export class Lost extends Error {}

export class Engine {
  private worker?: Worker;
  private waiting: { resolve(answer: unknown): void; reject(error: Error): void }[] = [];

  constructor(private library: WebAssembly.Module) {}

  ask<Name extends keyof Requests>(
    ask: Name,
    details: Requests[Name][0],
    bytes?: Uint8Array,
  ): Promise<Requests[Name][1]> {
    // Half of a surrogate pair is not text that Rust can hold.
    const mend = (_: string, value: unknown): unknown =>
      typeof value === "string" ? value.replace(/\p{Cs}/gu, "\ufffd") : value;
    (this.worker ??= this.start()).postMessage({ json: JSON.stringify({ ask, ...details }, mend), bytes });
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  /** Ends whatever the worker is doing. The next request gets a fresh one. */
  abandon(why: string): void {
    this.worker?.terminate();
    this.worker = undefined;
    for (const request of this.waiting.splice(0)) request.reject(new Lost(why));
  }

  private start(): Worker {
    const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    worker.onerror = () => this.abandon("the engine could not be started");
    worker.onmessage = ({ data }: MessageEvent<FromWorker>) => {
      if ("crash" in data) this.abandon(`the engine failed, perhaps for lack of memory (${data.crash})`);
      else if ("refusal" in data) this.waiting.shift()?.reject(new Error(data.refusal));
      else this.waiting.shift()?.resolve(data.answer);
    };
    worker.postMessage(this.library);
    return worker;
  }
}
