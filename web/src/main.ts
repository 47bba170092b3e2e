/** Puts the page together. */

import { byId, messageOf } from "./dom";
import { CompiledPane } from "./editor/compiled";
import { Editor } from "./editor/editor";
import { Engine, loadLibrary } from "./engine/engine";
import type { Machine } from "./engine/protocol";
import { BreakpointList } from "./panels/breakpoints";
import { offerReference, offerSettings } from "./panels/dialogs";
import { Files } from "./panels/files";
import { complain, notify } from "./panels/notices";
import { Report } from "./panels/report";
import { StatePanel } from "./panels/state";
import { wireControls } from "./run/controls";
import { Display } from "./run/display";
import { Driver } from "./run/driver";
import type { Program, Settings } from "./store/formats";
import { loadSettings, saveSettings } from "./store/shelf";
import { Workspace } from "./store/workspace";

const settings = loadSettings();
document.documentElement.dataset.theme = settings.theme;

async function main(): Promise<void> {
  const library = await loadLibrary();
  // A busy run must not hold up the editor, and giving up on one must not cost anything else.
  const [assistant, runner] = [new Engine(library), new Engine(library)];
  const [machines] = await Promise.all([assistant.ask("machines", {}), runner.ask("machines", {})]);

  const workspace = new Workspace({ opened, edited, listChanged: () => files.draw() });
  const program = (): Program => workspace.program;
  const machine = (): Machine | undefined => files.currentMachine();
  const files: Files = new Files(workspace, assistant, machines, () => driver.typedInput);
  const compiled = new CompiledPane((line) => editor.showLinked(line));
  const editor: Editor = new Editor(assistant, {
    program,
    machine,
    edit: (changes) => workspace.edit(changes),
    analysed: (analysis) => compiled.show(analysis),
    cursorMoved: (line) => compiled.showLinked(line),
  });
  const state = new StatePanel(
    () => ({ base: settings.base, bits: display.bits }),
    (name) => driver.askWhy(name),
    () => driver.refresh(),
  );
  const report = new Report(
    (line) => editor.goToLine(line),
    (step) => driver.goTo(step, false),
  );
  const breakpoints = new BreakpointList((breakpoints) => workspace.edit({ breakpoints }));
  const display: Display = new Display(editor, compiled, state, report, breakpoints);
  const driver: Driver = new Driver(runner, display, program, settings);
  const input = byId<HTMLTextAreaElement>("input");

  function opened(): void {
    compiled.clear();
    editor.load();
    input.value = program().input;
    edited(program());
    display.reset();
  }

  function edited(changes: Partial<Program>): void {
    const { breakpoints: points, ...others } = changes;
    if (Object.keys(others).length) {
      files.forgetLink();
      driver.forget();
      editor.analyse();
    }
    if (changes.machine) {
      compiled.clear();
      files.describeVariant().catch(complain);
    }
    if (points) {
      editor.showBreakpoints(points);
      breakpoints.show(points);
      driver.sendBreakpoints();
    }
  }

  function change(changes: Partial<Settings>): void {
    Object.assign(settings, changes);
    saveSettings(changes);
    document.documentElement.dataset.theme = settings.theme;
    if ("speed" in changes) driver.speedChanged();
    if ("base" in changes) state.redraw();
    if ("showsCounts" in changes) {
      editor.showCounts([], true);
      driver.refresh();
    }
  }

  input.oninput = () => workspace.edit({ input: input.value });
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
}

main().catch((error) =>
  notify("failure", `The playground could not start: ${messageOf(error)}. Your saved work is untouched.`),
);
