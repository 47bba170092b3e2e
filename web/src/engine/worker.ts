/** Runs the library. The first message is its module, and each later one gets one reply, in order. */

import type { FromWorker, ToWorker } from "./protocol";

interface Library {
  memory: WebAssembly.Memory;
  reserve(length: number): number;
  respond(jsonLength: number): number;
  response(): number;
}

let library: Library;

function respond(json: string, bytes: Uint8Array = new Uint8Array()): FromWorker {
  const request = new TextEncoder().encode(json);
  // Any call may grow the memory and so replace its buffer. Addresses are unsigned.
  const start = library.reserve(request.length + bytes.length) >>> 0;
  new Uint8Array(library.memory.buffer).set(request, start);
  new Uint8Array(library.memory.buffer).set(bytes, start + request.length);
  const length = library.respond(request.length);
  const response = library.response() >>> 0;
  return JSON.parse(new TextDecoder().decode(new Uint8Array(library.memory.buffer, response, length))) as FromWorker;
}

onmessage = ({ data }: MessageEvent<ToWorker>) => {
  try {
    if ("json" in data) postMessage(respond(data.json, data.bytes));
    else library = new WebAssembly.Instance(data).exports as unknown as Library;
  } catch (error) {
    postMessage({ crash: String(error) });
  }
};
