/** A tab for each file that the program may insert. */

import { byId, element, fill, link } from "../dom";
import type { Machine } from "../engine/protocol";
import type { Program } from "../store/formats";

interface Host {
  program(): Program;
  machine(): Machine | undefined;
  edit(changes: Partial<Program>): void;
}

export class Tabs {
  private bar = byId("tabs");
  private drawn = "";

  constructor(
    private host: Host,
    private turnTo: (file: string | null) => void,
  ) {}

  draw(shown: string | null): void {
    const { name, files } = this.host.program();
    const names = Object.keys(files);
    this.bar.hidden = !names.length && !this.host.machine()?.canInsert;
    if (this.drawn === (this.drawn = JSON.stringify([name, shown, names]))) return;
    const tab = (file: string | null): HTMLElement =>
      element("button", { ariaPressed: String(file === shown), onclick: () => this.turnTo(file) }, file ?? name);
    const hadFocus = this.bar.contains(document.activeElement);
    const remove = shown !== null && link(`Remove ${shown}`, () => this.remove(shown));
    fill(
      this.bar,
      ...[null, ...names].map(tab),
      link("Add a file", () => this.add()),
      remove,
    );
    if (hadFocus) this.bar.querySelector<HTMLElement>("[aria-pressed=true]")?.focus();
  }

  private add(): void {
    const typed = prompt("The name of the file, for \\insert:", "part.tex")?.trim();
    if (!typed) return;
    const [name, { files }] = [typed.includes(".") ? typed : `${typed}.tex`, this.host.program()];
    this.host.edit({ files: { [name]: "", ...files } });
    this.turnTo(name);
  }

  private remove(name: string): void {
    const { files, breakpoints } = this.host.program();
    if (files[name] && !confirm(`Delete ${name}?`)) return;
    this.turnTo(null);
    this.host.edit({
      files: Object.fromEntries(Object.entries(files).filter(([other]) => other !== name)),
      breakpoints: breakpoints.filter(({ file }) => file !== name),
    });
  }
}
