/** The reference card, and the settings. */

import { byId, element, fill, prose } from "../dom";
import type { Machine } from "../engine/protocol";
import { isMemorySize, type Settings } from "../store/formats";
import type { Workspace } from "../store/workspace";

export function offerReference(machine: () => Machine | undefined): void {
  byId("show-reference").onclick = () => {
    const { title = "Reference", summary = "", reference = [] } = machine() ?? {};
    const rows = reference.map(({ syntax, meaning }) =>
      element("tr", {}, element("td", {}, syntax), element("td", {}, ...prose(meaning))),
    );
    fill(byId("reference-title"), title);
    fill(byId("summary"), ...prose(summary));
    fill(byId("instructions"), ...rows);
    byId<HTMLDialogElement>("reference").showModal();
  };
}

export function offerSettings(
  workspace: Workspace,
  machine: () => Machine | undefined,
  settings: Settings,
  change: (changes: Partial<Settings>) => void,
): void {
  const dialog = byId<HTMLDialogElement>("settings");
  const [theme, base] = [byId<HTMLSelectElement>("theme"), byId<HTMLSelectElement>("base")];
  const field = byId<HTMLInputElement>;
  const [name, memory, bounds] = [field("name"), field("memory-size"), field("bounds-checks")];
  const start = field("set");
  const switches = {
    counts: "showsCounts",
    fine: "stepsByInstruction",
    large: "isLarge",
    sanitize: "sanitizes",
  } as const;

  [theme.value, base.value] = [settings.theme, settings.base];
  theme.onchange = () => change({ theme: theme.value });
  base.onchange = () => change({ base: base.value });
  for (const [id, setting] of Object.entries(switches)) {
    field(id).checked = settings[setting];
    field(id).onchange = () => change({ [setting]: field(id).checked });
  }

  byId("show-settings").onclick = () => {
    const { program } = workspace;
    [name.value, memory.value, bounds.checked] = [program.name, String(program.memory ?? ""), program.boundsChecks];
    start.value = program.set;
    memory.disabled = !machine()?.isResizable;
    dialog.showModal();
  };
  name.onchange = () => workspace.edit({ name: name.value.trim() || "untitled" });
  memory.onchange = () =>
    memory.reportValidity() &&
    workspace.edit({ memory: isMemorySize(memory.valueAsNumber) ? memory.valueAsNumber : null });
  start.onchange = () => workspace.edit({ set: start.value });
  bounds.onchange = () => workspace.edit({ boundsChecks: bounds.checked });
  byId("delete").onclick = () => {
    if (!confirm(`Delete ${workspace.program.name} from this browser?`)) return;
    dialog.close();
    workspace.delete();
  };
}
