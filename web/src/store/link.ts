/** Share links: `#v1=` or `#v2=`, and then a program's JSON, compressed by zlib, in base64url. zlib's checksum shows up damage. */

import { MOST_BYTES, type Program, readProgram, TooNew, VERSION, versionOf, write } from "./formats";

export async function fragmentFor(program: Program): Promise<string> {
  const shared: Partial<Program> = { ...program };
  delete shared.breakpoints;
  if (!Object.hasOwn(program.variants, program.machine)) delete shared.variants;
  const json = new Blob([write(shared)]);
  const bytes = await new Response(json.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer();
  const base64 = btoa(Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join(""));
  return `#v${versionOf(shared)}=${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

export async function programIn(fragment: string): Promise<Program> {
  let size = 0;
  // JSON's escapes make text up to twice as long.
  const limit = 2 * MOST_BYTES;
  try {
    const [, version, base64] = /^#v(\d+)=(.*)$/.exec(fragment) ?? [];
    if (Number(version) > VERSION) throw new TooNew();
    const bytes = Uint8Array.from(atob((base64 ?? "").replaceAll("-", "+").replaceAll("_", "/")), (byte) =>
      byte.charCodeAt(0),
    );
    const reader = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")).getReader();
    const pieces = [];
    for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
      if ((size += piece.value.length) > limit) throw new RangeError();
      pieces.push(piece.value);
    }
    return readProgram(await new Blob(pieces).text());
  } catch (cause) {
    if (cause instanceof TooNew) throw new Error("this link was made by a newer version of the playground", { cause });
    throw new Error(
      size > limit ? "this link holds too large a program" : "this link is damaged; check that all of it was copied",
      { cause },
    );
  }
}
