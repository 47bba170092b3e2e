/** Everything on the page that follows the run. */

import { byId, count } from "../dom";
import type { CompiledPane } from "../editor/compiled";
import type { Editor } from "../editor/editor";
import type { Diagnostic, Stop, View } from "../engine/protocol";
import type { BreakpointList } from "../panels/breakpoints";
import type { Console } from "../panels/console";
import type { Report } from "../panels/report";
import type { StatePanel } from "../panels/state";
import type { WatchList } from "../panels/watches";
import { showShape, showTimeline } from "./timeline";

const MOST_CHANGES_ANNOUNCED = 3;

export class Display {
  /** Of the machine's words. */
  bits = 32;
  isSeeking = false;

  constructor(
    readonly editor: Editor,
    private compiled: CompiledPane,
    readonly state: StatePanel,
    readonly report: Report,
    readonly breakpoints: BreakpointList,
    readonly watches: WatchList,
    readonly console: Console,
  ) {}

  explain(diagnostics: Diagnostic[]): void {
    this.report.explain(diagnostics);
    this.editor.showExplanation(diagnostics);
  }

  reset(bits = this.bits): void {
    this.bits = bits;
    this.retire();
    this.state.show(undefined);
    this.state.picture.show(undefined);
    this.console.show("", 0);
    this.explain([]);
    this.report.say("Ready.");
    byId("state").classList.remove("stale");
  }

  retire(): void {
    this.editor.showPresent(null);
    this.editor.showCounts([], true);
    this.compiled.showPresent(null);
    this.report.closeStory();
    this.report.say("Changed since it ran. What is shown is from that run.");
    showTimeline(undefined, false);
    showShape(undefined, false);
    byId("state").classList.add("stale");
  }

  show(view: View): void {
    this.editor.showPresent(view.place);
    this.compiled.showPresent(view.pc);
    this.state.show(view);
    this.console.show(view.output, view.dropped);
    showTimeline(view, this.isSeeking);
  }

  announce(stop: Stop, view: View): void {
    const steps = count(view.step, "step");
    if (stop.reason === "fault")
      return this.report.say(`Fault after ${steps}. Step back, or drag the timeline, to see how it came about.`, "bad");
    if (stop.reason === "halted") {
      return this.report.say(
        `Halted${stop.code === "0" ? "" : ` with code ${stop.code}`} after ${steps}.`,
        stop.code === "0" ? "good" : "plain",
      );
    }
    if (stop.reason === "watchpoint") {
      return this.report.say(
        `Watchpoint at step ${view.step.toLocaleString("en")}: ${stop.what} was ${stop.old}, and is ${stop.new}.`,
      );
    }
    const values = view.variables.length ? view.variables : [...view.registers, ...view.memory.words];
    const changes = values.filter(({ was }) => was).slice(0, MOST_CHANGES_ANNOUNCED);
    const changed = changes.length
      ? ` Now ${changes.map(({ name, value }) => `${name} = ${value.slice(0, 40)}`).join(", ")}.`
      : "";
    const next = view.place ? `line ${view.place.line}` : `address ${view.pc}`;
    const opening = stop.reason === "breakpoint" ? "Breakpoint at step" : "At step";
    this.report.say(
      `${opening} ${view.step.toLocaleString("en")}.${changed} Next is ${next}${view.instruction ? `: ${view.instruction}` : "."}`,
    );
  }
}
