/** Puts the page together. */

import { byId, messageOf } from "./dom";
import { CompiledPane } from "./editor/compiled";
import { Editor } from "./editor/editor";
import { Engine, loadLibrary } from "./engine/engine";
import type { Machine } from "./engine/protocol";
import { arrange } from "./page/room";
import { BreakpointList } from "./panels/breakpoints";
import { Console } from "./panels/console";
import { offerReference, offerSettings } from "./panels/dialogs";
import { Exercise } from "./panels/exercise";
import { Files } from "./panels/files";
import { complain, notify } from "./panels/notices";
import { Report } from "./panels/report";
import { StatePanel } from "./panels/state";
import { WatchList } from "./panels/watches";
import { wireControls } from "./run/controls";
import { Display } from "./run/display";
import { Driver } from "./run/driver";
import type { Program, Settings } from "./store/formats";
import { loadSettings, saveSettings } from "./store/shelf";
import { Workspace } from "./store/workspace";

const settings = loadSettings();

function restyle(changes: Partial<Settings>): void {
  Object.assign(settings, changes);
  if (Object.keys(changes).length) saveSettings(changes);
  document.documentElement.dataset.theme = settings.theme;
  document.documentElement.classList.toggle("large", settings.isLarge);
}

restyle({});
arrange(settings, restyle);

async function main(): Promise<void> {
  const library = await loadLibrary();
  // A busy run must not hold up the editor, and giving up on one must not cost anything else.
  const [assistant, runner] = [new Engine(library), new Engine(library)];
  const [machines] = await Promise.all([assistant.ask("machines", {}), runner.ask("machines", {})]);

  const workspace = new Workspace({ opened, edited, listChanged: () => files.draw() });
  const program = (): Program => workspace.program;
  const machine = (): Machine | undefined => files.currentMachine();
  const files: Files = new Files(workspace, assistant, machines, () => driver.typedInput);
  const compiled = new CompiledPane((source, scrolls) => editor.showLinked(source, scrolls));
  const editor: Editor = new Editor(assistant, {
    program,
    machine,
    edit: (changes) => workspace.edit(changes),
    analysed: (analysis) => compiled.show(analysis),
    pointedAt: (place, isByCursor) => compiled.showLinked(place, isByCursor),
    goToStep: (step) => driver.goTo(step, false),
  });
  const state = new StatePanel(
    () => ({ base: settings.base, bits: display.bits }),
    (name) => driver.askWhy(name),
    () => driver.refresh(),
  );
  const report = new Report(
    (place) => editor.goTo(place),
    (step) => driver.goTo(step, false),
  );
  const breakpoints = new BreakpointList((breakpoints) => workspace.edit({ breakpoints }));
  const watches = new WatchList(() => driver.sendBreakpoints());
  const output = new Console((byte) => driver.askWhyPrinted(byte));
  const exercise = new Exercise(workspace, new Engine(library));
  const display: Display = new Display(editor, compiled, state, report, breakpoints, watches, output);
  const driver: Driver = new Driver(runner, display, program, settings);
  const [input, classic] = [byId<HTMLTextAreaElement>("input"), byId<HTMLInputElement>("classic")];

  function opened(): void {
    compiled.clear();
    editor.load();
    edited(program());
    watches.set([]);
    display.reset();
  }

  function edited(changes: Partial<Program>): void {
    const { breakpoints: points, ...others } = changes;
    if (Object.keys(others).length) {
      files.forgetLink();
      driver.forget();
      editor.analyse();
      exercise.changed();
      if (input.value !== program().input) input.value = program().input;
      input.rows = Math.min(6, program().input.split("\n").length);
      [classic.checked, byId("style").hidden] = [program().classic, !machine()?.hasClassic];
    }
    if (changes.machine) {
      compiled.clear();
      files.describeVariant().catch(complain);
    }
    if (points) {
      editor.showBreakpoints();
      breakpoints.show(points);
      driver.sendBreakpoints();
    }
  }

  function change(changes: Partial<Settings>): void {
    restyle(changes);
    if ("sanitizes" in changes) driver.refresh();
    if ("speed" in changes) driver.speedChanged();
    if ("base" in changes) state.redraw();
    if ("showsCounts" in changes) {
      editor.showCounts([], true);
      driver.refresh();
    }
  }

  input.oninput = () => workspace.edit({ input: input.value });
  classic.onchange = () => workspace.edit({ classic: classic.checked });
  wireControls(driver, settings, change);
  offerReference(machine);
  offerSettings(workspace, machine, settings, change);
  for (const skip of document.querySelectorAll<HTMLElement>("[data-skip]")) {
    const target = byId(skip.dataset.skip ?? "");
    skip.onclick = () => (target.querySelector<HTMLElement>("[tabindex='0']") ?? target).focus();
  }
  const fragment = location.hash;
  workspace.resume();
  await files.openLink(fragment);
  for (const waiting of document.querySelectorAll("[data-loading]")) waiting.removeAttribute("disabled");
  // There is none on a page that is served without TLS, which then needs its server.
  if (import.meta.env.PROD) await navigator.serviceWorker?.register("./offline.js").catch(() => undefined);
}

main().catch((error) =>
  notify("failure", `The playground could not start: ${messageOf(error)}. Your saved work is untouched.`),
);
