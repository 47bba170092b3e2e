/** The timeline: a slider over the shape of the run. */

import { byId, count, fill, shape } from "../dom";
import type { Overview, View } from "../engine/protocol";

const [WIDTH, HEIGHT] = [1000, 40];
const MOST_STEPS_TOLD = 5;

/** While the user is moving the timeline, its handle is theirs. */
export function showTimeline(view: View | undefined, isSeeking: boolean): void {
  const { step = 0, furthest = 0 } = view ?? {};
  for (const id of ["timeline", "moment"]) {
    const field = byId<HTMLInputElement>(id);
    if (field.max !== String(furthest)) showShape(undefined, false);
    field.max = String(furthest);
    if (!isSeeking || (id === "moment" && field !== document.activeElement)) field.valueAsNumber = step;
  }
  byId("timeline").ariaValueText = `step ${step} of ${furthest}`;
  byId("moment").style.width = `${Math.max(3, String(furthest).length) + 6}ch`;
  fill(byId("furthest"), `of ${furthest.toLocaleString("en")}`);
}

/** The height is the depth of calls. Output is marked along the bottom, and input along the top. */
export function showShape(overview: Overview | undefined, endsInFault: boolean): void {
  const picture = byId("shape");
  if (!overview) {
    picture.ariaLabel = "The shape of the run will be drawn here.";
    return picture.replaceChildren();
  }
  const { steps, width, depths, prints, reads } = overview;
  const furthest = Math.max(1, Number(byId<HTMLInputElement>("timeline").max));
  const across = (place: number): string => ((Math.min(place * width, steps) / furthest) * WIDTH).toFixed(1);
  const deepest = Math.max(0, ...depths);
  const top = (depth: number): string => (HEIGHT - 8 - (depth / (deepest || 1)) * (HEIGHT - 12)).toFixed(1);
  const outline = depths.map((depth, place) => `V${top(depth)}H${across(place + 1)}`).join("");
  const ticks = (places: number[], from: number): string =>
    places.map((place) => `M${across(place + 1)},${from}v12`).join("");
  picture.replaceChildren(
    shape("path", { class: "depth", d: `M0,${HEIGHT}${outline}V${HEIGHT}Z` }),
    shape("path", { class: "prints", d: ticks(prints, HEIGHT - 12) }),
    shape("path", { class: "reads", d: ticks(reads, 0) }),
    shape("path", { class: "fault", d: endsInFault ? `M${WIDTH},0V${HEIGHT}` : "" }),
  );

  const near = (places: number[]): string => {
    const first = places.slice(0, MOST_STEPS_TOLD).map((place) => Math.min((place + 1) * width, steps));
    return `${width > 1 ? "by" : "at"} step ${first.join(", ")}${places.length > first.length ? " and later" : ""}`;
  };
  const told = [
    deepest
      ? `It goes ${count(deepest, "call")} deep, first ${near([depths.indexOf(deepest)])}.`
      : "It makes no calls.",
    reads.length > 0 && `It reads ${near(reads)}.`,
    prints.length > 0 && `It prints ${near(prints)}.`,
    endsInFault && "It ends in a fault.",
  ];
  picture.ariaLabel = told.filter(Boolean).join(" ");
}
