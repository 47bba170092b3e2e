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
  const [counts, fine] = [field("counts"), field("fine")];

  [theme.value, base.value] = [settings.theme, settings.base];
  [counts.checked, fine.checked] = [settings.showsCounts, settings.stepsByInstruction];
  theme.onchange = () => change({ theme: theme.value });
  base.onchange = () => change({ base: base.value });
  counts.onchange = () => change({ showsCounts: counts.checked });
  fine.onchange = () => change({ stepsByInstruction: fine.checked });

  byId("show-settings").onclick = () => {
    const { program } = workspace;
    [name.value, memory.value, bounds.checked] = [program.name, String(program.memory ?? ""), program.boundsChecks];
    memory.disabled = !machine()?.isResizable;
    dialog.showModal();
  };
  name.onchange = () => workspace.edit({ name: name.value.trim() || "untitled" });
  memory.onchange = () =>
    memory.reportValidity() &&
    workspace.edit({ memory: isMemorySize(memory.valueAsNumber) ? memory.valueAsNumber : null });
  bounds.onchange = () => workspace.edit({ boundsChecks: bounds.checked });
  byId("delete").onclick = () => {
    if (!confirm(`Delete ${workspace.program.name} from this browser?`)) return;
    dialog.close();
    workspace.delete();
  };
}
