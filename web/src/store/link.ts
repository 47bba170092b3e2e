/** Share links: `#v1=` and then a program's JSON, compressed by zlib, in base64url. zlib's checksum shows up damage. */

import { MOST_BYTES, type Program, readProgram, TooNew, VERSION, write } from "./formats";

export async function fragmentFor(program: Program): Promise<string> {
  const { machine, name, text, input, memory, boundsChecks } = program;
  const variants = machine in program.variants ? program.variants : undefined;
  const json = new Blob([write({ machine, name, text, input, memory, boundsChecks, ...(variants && { variants }) })]);
  const bytes = await new Response(json.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer();
  const base64 = btoa(Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join(""));
  return `#v${VERSION}=${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

export async function programIn(fragment: string): Promise<Program> {
  let size = 0;
  // JSON's escapes make text up to twice as long.
  const limit = 2 * MOST_BYTES;
  const counter = new TransformStream<Uint8Array, Uint8Array>({
    transform: (chunk, stream) => ((size += chunk.length) > limit ? stream.error() : stream.enqueue(chunk)),
  });
  try {
    const [, version, base64] = /^#v(\d+)=(.*)$/.exec(fragment) ?? [];
    if (Number(version) > VERSION) throw new TooNew();
    const bytes = Uint8Array.from(atob((base64 ?? "").replaceAll("-", "+").replaceAll("_", "/")), (byte) =>
      byte.charCodeAt(0),
    );
    const json = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")).pipeThrough(counter);
    return readProgram(await new Response(json).text());
  } catch (cause) {
    if (cause instanceof TooNew) throw new Error("this link was made by a newer version of the playground", { cause });
    throw new Error(
      size > limit ? "this link holds too large a program" : "this link is damaged; check that all of it was copied",
      { cause },
    );
  }
}
