/**
 * Takes the user's commands to the run in the worker.
 *
 * Commands are carried out in order, a slice of a few milliseconds at a time. `interrupt` ends the
 * one in progress at its next slice and drops those that wait, which is how Stop works at once.
 */

import { count, messageOf, sentence } from "../dom";
import { type Engine, Lost } from "../engine/engine";
import type { Diagnostic, Motion, Stop, View } from "../engine/protocol";
import type { Program, Settings } from "../store/formats";
import type { Display } from "./display";
import { showShape } from "./timeline";

const SLICE_MS = 16;
const LEAST_EFFORT = 20_000;
const REDRAW_MS = 120;
const FRAMES_A_SECOND = 30;
/** A worker that takes longer than this to notice Stop is replaced. */
const PATIENCE_MS = 1500;
/** The timeline has no shape beyond this. */
const MOST_STEPS_SURVEYED = 200_000_000;
/** That is 20 million steps at each stop. */
const MOST_SLICES_SANITIZED = 100;

/** Whether the command that it was given to is still wanted. */
type IsWanted = () => boolean;

export class Driver {
  /** What has been typed at the prompt in this run. */
  typedInput = "";
  private view?: View;
  private pictured?: View;
  private hasRun = false;
  private ending?: number;
  private explanation: Diagnostic[] = [];
  /** Where the timeline has been dragged to, and whether a command is following it. */
  private seeking?: { step: number; isByTimeline: boolean };
  private queue: Promise<void> = Promise.resolve();
  /** How many of the sanitizer's findings are shown. */
  private findings = 0;
  private surveys = 0;
  private epoch = 0;
  private commands = 0;
  private isPlaying = false;
  private isMoving = false;
  private wake?: () => void;

  constructor(
    private engine: Engine,
    private display: Display,
    private program: () => Program,
    private settings: Settings,
  ) {}

  play(): void {
    if (this.isPlaying) return;
    this.interrupt();
    this.isPlaying = true;
    this.command(async (isWanted) => {
      const isNew = !this.hasRun || this.view?.step === this.ending;
      if (isNew && !(await this.start(isWanted))) return;
      if (this.ending === undefined) this.explain([]);
      let stop: Stop | undefined;
      for (let first = isNew; isWanted() && (!stop || stop.reason === "done"); first = false) {
        const [speed, began] = [this.settings.speed, performance.now()];
        this.display.report.say("Running…");
        stop = await this.move(this.motionAt(speed, first), () => isWanted() && speed === this.settings.speed);
        if (stop?.reason !== "done" || !isWanted()) continue;
        await this.draw(isWanted);
        if (speed <= FRAMES_A_SECOND) await this.drawDetails(isWanted, true);
        await this.sleep(began + 1000 / Math.min(speed, FRAMES_A_SECOND) - performance.now(), isWanted);
      }
      if (isWanted()) this.isPlaying = false;
      await this.arrive(stop, isWanted);
      if (isWanted() && (stop?.reason === "halted" || stop?.reason === "fault")) this.display.report.reveal();
    });
  }

  stop(): void {
    if (!this.isPlaying && !this.isMoving) return;
    this.interrupt();
    this.display.report.say("Stopped.");
    this.command(async (isWanted) => {
      if (!this.hasRun) return;
      await this.draw(isWanted);
      if (!isWanted()) return;
      this.display.report.say(`Stopped at step ${this.view?.step.toLocaleString("en")}.`);
      // Whoever stops a long run wants to know whether it would ever end.
      if (this.ending === undefined && Number(this.view?.step) > 100_000) {
        const outlook = await this.engine.ask("outlook", {});
        if (isWanted()) this.display.report.showOutlook(outlook);
      }
      await this.drawDetails(isWanted);
    });
  }

  step(motion: Motion): void {
    if (this.isPlaying) this.interrupt();
    this.command(async (isWanted) => {
      if (this.hasRun || (await this.start(isWanted))) await this.arrive(await this.move(motion, isWanted), isWanted);
    });
  }

  restart(): void {
    this.interrupt();
    this.command(async (isWanted) => {
      if (await this.start(isWanted)) await this.arrive({ reason: "done" }, isWanted);
    });
  }

  /** A drag asks faster than steps can be reached. Each that is set out for is drawn, and then the latest is taken. */
  goTo(step: number, isByTimeline = true): void {
    if (!this.hasRun) return;
    if (this.seeking) return void Object.assign(this.seeking, { step, isByTimeline });
    this.interrupt();
    const seeking = (this.seeking = { step, isByTimeline });
    this.command(async (isWanted) => {
      let stop: Stop | undefined;
      for (let reached = -1; isWanted() && reached !== seeking.step;) {
        [reached, this.display.isSeeking] = [seeking.step, seeking.isByTimeline];
        stop = await this.move({ kind: "goto", step: reached }, isWanted);
        if (await this.draw(isWanted)) await this.drawPicture(isWanted);
      }
      if (this.seeking === seeking) [this.seeking, this.display.isSeeking] = [undefined, false];
      await this.arrive(stop, isWanted);
    });
  }

  /** Goes to just before a byte of the output was printed, and asks where its value came from. */
  askWhyPrinted(byte: number): void {
    if (!this.hasRun) return;
    this.interrupt();
    this.command(async (isWanted) => {
      const { step, register } = await this.engine.ask("printer", { byte });
      await this.arrive(await this.move({ kind: "goto", step }, isWanted), isWanted);
      if (register && isWanted()) await this.tell(`$${register}`, register, isWanted);
    });
  }

  /** The program has changed, so its run is over. What that showed stays, to be read while mending. */
  forget(): void {
    if (this.hasRun || this.isPlaying) this.display.retire();
    this.interrupt();
    [this.hasRun, this.typedInput, this.view] = [false, "", undefined];
  }

  speedChanged(): void {
    this.wake?.();
  }

  /** Shows the present step again, for a change in what is shown of it. */
  refresh(): void {
    if (!this.hasRun || this.isPlaying) return;
    this.aside(async (isWanted) => {
      await this.draw(isWanted);
      await this.drawDetails(isWanted);
    });
  }

  sendBreakpoints(): void {
    if (this.hasRun) this.aside(() => this.setBreakpoints());
  }

  askWhy(name: string): void {
    if (!this.hasRun) return;
    this.stop();
    this.command((isWanted) => this.tell(name, name, isWanted));
  }

  private async tell(of: string, name: string, isWanted: IsWanted): Promise<void> {
    const story = await this.engine.ask("why", { of });
    if (isWanted()) this.display.report.showStory(name, this.view?.step ?? 0, story);
  }

  private explain(explanation: Diagnostic[]): void {
    [this.explanation, this.findings] = [explanation, 0];
    this.display.explain(explanation);
  }

  private interrupt(): void {
    this.epoch += 1;
    this.seeking = undefined;
    this.isPlaying = this.display.isSeeking = false;
    this.display.console.close();
    this.wake?.();
    if (!this.isMoving) return;
    const watchdog = setTimeout(
      () => this.engine.abandon("the run could not be paused in time, so it was ended"),
      PATIENCE_MS,
    );
    void this.queue.then(() => clearTimeout(watchdog));
  }

  private command(job: (isWanted: IsWanted) => Promise<void>): void {
    const isWanted = this.whileUninterrupted();
    this.commands += 1;
    this.queue = this.queue
      .then(() => (isWanted() ? job(isWanted) : undefined))
      .catch((error) => this.fail(error))
      .finally(() => (this.commands -= 1));
  }

  /** For what may be done between two slices of a command, or while it waits for input. */
  private aside(job: (isWanted: IsWanted) => Promise<void>): void {
    job(this.whileUninterrupted()).catch((error) => this.fail(error));
  }

  private whileUninterrupted(): IsWanted {
    const epoch = this.epoch;
    return () => epoch === this.epoch;
  }

  private fail(error: unknown): void {
    this.isPlaying = this.isMoving = false;
    this.seeking = undefined;
    if (error instanceof Lost) this.forget();
    this.display.report.say(sentence(messageOf(error)), "bad");
  }

  private async start(isWanted: IsWanted): Promise<boolean> {
    const work = this.program();
    // Without a line end, the last value could still be waiting for more digits.
    const { errors, bits } = await this.engine.ask("start", { work, input: work.input.replace(/[^\n]$/, "$&\n") });
    [this.hasRun, this.ending, this.view, this.typedInput] = [false, undefined, undefined, ""];
    if (!isWanted()) return false;
    this.display.reset(bits);
    this.explain([]);
    if (errors.length) {
      this.isPlaying = false;
      this.display.report.say(`It cannot run: it has ${count(errors.length, "error")}.`, "bad");
      this.display.report.explain(errors);
      this.display.report.reveal();
      return false;
    }
    this.hasRun = true;
    await this.setBreakpoints();
    return true;
  }

  private async setBreakpoints(): Promise<void> {
    const [points, { watched }] = [this.program().breakpoints, this.display.watches];
    const problems = await this.engine.ask("breakpoints", { points, watched });
    this.display.breakpoints.showProblems(problems);
    this.display.watches.showProblems(problems.slice(points.length));
  }

  private motionAt(speed: number, first: boolean): Motion {
    if (!speed) return { kind: "run", first };
    if (speed > FRAMES_A_SECOND) return { kind: "run", first, steps: Math.round(speed / FRAMES_A_SECOND) };
    return { kind: "step", fine: this.settings.stepsByInstruction, over: false };
  }

  /** Gives nothing if the move was given up before its end. */
  private async move(motion: Motion, isWanted: IsWanted): Promise<Stop | undefined> {
    this.isMoving = true;
    try {
      await this.engine.ask("begin", { motion });
      for (let effort = LEAST_EFFORT, drawn = performance.now(); isWanted();) {
        const began = performance.now();
        const stop = await this.engine.ask("travel", { effort });
        const taken = performance.now() - began;
        effort = Math.max(LEAST_EFFORT, Math.round(effort * Math.min(4, SLICE_MS / (taken + 0.1))));
        if (stop && stop.reason !== "input") return stop;
        if (stop) await this.askForInput(stop.wanted, isWanted);
        else if (began - drawn > REDRAW_MS) {
          await this.draw(isWanted);
          drawn = performance.now();
        }
      }
    } finally {
      this.isMoving = false;
    }
  }

  private async askForInput(wanted: string, isWanted: IsWanted): Promise<void> {
    await this.draw(isWanted);
    if (!isWanted()) return;
    this.refreshDetailsSoon(isWanted);
    this.display.report.say("Waiting for input.");
    const answer = await this.display.console.ask(wanted);
    if (!answer) return;
    this.typedInput += answer.text;
    this.display.report.say("Running…");
    await this.engine.ask("input", answer);
  }

  /** A program that asks for much input should not be held up by each stack. */
  private refreshDetailsSoon(isWanted: IsWanted): void {
    const view = this.view;
    setTimeout(() => this.aside(() => this.drawDetails(() => isWanted() && view === this.view)), 200);
  }

  private async arrive(stop: Stop | undefined, isWanted: IsWanted): Promise<void> {
    const view = stop && (await this.draw(isWanted));
    if (!view) return;
    const isFirstEnding = "diagnostics" in stop && this.ending === undefined;
    if (isFirstEnding) {
      this.ending = view.step;
      this.explain(stop.diagnostics);
    }
    this.display.announce(stop, view);
    await this.drawDetails(isWanted);
  }

  private async draw(isWanted: IsWanted): Promise<View | undefined> {
    const view = await this.engine.ask("view", { address: this.display.state.address });
    if (!isWanted()) return;
    this.display.show((this.view = view));
    return view;
  }

  private async drawPicture(isWanted: IsWanted): Promise<void> {
    const view = this.view;
    if (view === this.pictured) return;
    const picture = await this.engine.ask("picture", {});
    if (!isWanted()) return;
    this.pictured = view;
    this.display.state.picture.show(picture);
  }

  /** These take going over the past, so they give way to a command that waits. */
  private async drawDetails(isWanted: IsWanted, isBrief = false): Promise<void> {
    const isWorthIt = (): boolean => isWanted() && this.commands <= 1;
    if (!isWorthIt()) return;
    await this.drawPicture(isWanted);
    this.aside(() => this.survey(isWanted, isBrief));
    while (this.settings.showsCounts && isWorthIt()) {
      const { lines, isDone } = await this.engine.ask("count", {});
      if (isWanted() && this.settings.showsCounts) this.display.editor.showCounts(lines, isDone);
      if (isDone || isBrief) break;
    }
  }

  /** Draws the shape of the run, and has the sanitizer go over it. Each slice goes between other requests. */
  private async survey(isWanted: IsWanted, isBrief: boolean): Promise<void> {
    const { furthest = 0 } = this.view ?? {};
    const surveyor = ++this.surveys;
    const goesOn = (): boolean => isWanted() && surveyor === this.surveys;
    const hasFault = this.ending === furthest && this.explanation.some(({ severity }) => severity === "error");
    for (let steps = -1; goesOn() && steps < Math.min(furthest, MOST_STEPS_SURVEYED) && !(isBrief && steps >= 0);) {
      const overview = await this.engine.ask("overview", {});
      if (goesOn()) showShape(overview, hasFault);
      steps = overview.steps;
    }
    for (let slices = 0; this.settings.sanitizes && goesOn() && slices < MOST_SLICES_SANITIZED; slices++) {
      const { findings, isDone } = await this.engine.ask("sanitize", {});
      if (goesOn() && findings.length !== this.findings) this.display.explain([...this.explanation, ...findings]);
      if (goesOn()) this.findings = findings.length;
      if (isDone || isBrief) break;
    }
  }

  private sleep(milliseconds: number, isWanted: IsWanted): Promise<void> {
    return new Promise((resolve) => {
      this.wake = resolve;
      setTimeout(resolve, isWanted() ? milliseconds : 0);
    });
  }
}
