/** Tests that each have a new visitor, and fail on any of the visitor's mishaps. */

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { startSite } from "./site.js";

export let site;

before(async () => (site = await startSite()));
after(() => site.close());

export function visit(name, body, options) {
  test(name, async (context) => {
    const visitor = await site.visitor(options);
    context.after(() => visitor.context.close());
    await body(visitor);
    assert.deepEqual(visitor.mishaps, []);
  });
}
