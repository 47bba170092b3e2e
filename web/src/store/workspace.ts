/** The program that is open. Opening another never overwrites it. */

import { count } from "../dom";
import { clearNotice, notify } from "../panels/notices";
import { EXAMPLES, isSame, isUntouchedExample } from "./examples";
import type { Program } from "./formats";
import { Shelf } from "./shelf";

export interface Listener {
  /** Another program is open, or another tab has changed this one. */
  opened(): void;
  edited(changes: Partial<Program>): void;
  listChanged(): void;
}

export class Workspace {
  id = "";
  program = EXAMPLES[0].program;
  readonly shelf = new Shelf((id) => this.follow(id));

  constructor(private listener: Listener) {
    addEventListener("beforeunload", (event) => {
      const unsaved = [...this.shelf.unsaved].map((id) => this.shelf.programs.get(id));
      if (unsaved.some((program) => program && !isDisposable(program))) event.preventDefault();
    });
  }

  resume(): void {
    const id = [this.shelf.lastOpen, ...this.shelf.programs.keys()].find((id) => this.shelf.programs.has(id));
    if (id) this.open(id);
    else this.add(EXAMPLES[0].program);
    if (this.shelf.unreadable) {
      const files = count(this.shelf.unreadable, "saved file");
      notify("unreadable", `${files} could not be read, being damaged or from a newer version. Nothing was deleted.`);
    }
  }

  open(id: string): void {
    const program = this.shelf.programs.get(id);
    if (!program) return;
    if (id !== this.id && isDisposable(this.program)) this.shelf.delete(this.id);
    [this.id, this.program, this.shelf.lastOpen] = [id, program, id];
    this.listener.opened();
    this.listener.listChanged();
  }

  /** Opens a program as a new file, unless the very same is there already. */
  add(program: Program): void {
    const twin = [...this.shelf.programs].find(
      ([, other]) => isSame(other, program) && other.name.replace(COPY, "") === program.name.replace(COPY, ""),
    );
    const id = twin?.[0] ?? Shelf.newId();
    if (!twin) this.store(id, { ...program, name: this.freeName(program.name) });
    this.open(id);
  }

  edit(changes: Partial<Program>): void {
    this.program = { ...this.program, ...changes };
    if (this.shelf.isTaken(this.id)) {
      this.shelf.yield(this.id);
      this.id = this.shelf.lastOpen = Shelf.newId();
      this.program.name = this.freeName(this.program.name);
      notify("copy", `Another tab changed this file too, so this tab's version is now ${this.program.name}.`);
    }
    this.store(this.id, this.program);
    this.listener.edited(changes);
    this.listener.listChanged();
  }

  delete(): void {
    this.shelf.delete(this.id);
    this.resume();
    this.edit({});
  }

  private store(id: string, program: Program): void {
    this.shelf.save(id, program);
    if (!this.shelf.unsaved.size) clearNotice("storage");
    else
      notify(
        "storage",
        "Your work is not being saved: this browser's storage is full or blocked. Download it before you close this tab.",
      );
  }

  private follow(id: string): void {
    const program = this.shelf.programs.get(id);
    if (id === this.id && program) {
      this.program = program;
      this.listener.opened();
    } else if (id === this.id) {
      // It is still in use here, so it is not to be deleted there.
      this.store(id, this.program);
    }
    this.listener.listChanged();
  }

  private freeName(name: string): string {
    const taken = new Set([...this.shelf.programs.values()].map((program) => program.name));
    let free = name;
    for (let copy = 2; taken.has(free); copy++) free = name.replace(COPY, "").replace(/(\.[^.]*)?$/, ` (${copy})$1`);
    return free;
  }
}

const COPY = / \(\d+\)/;

/** Nothing of the user's own is in it. */
function isDisposable(program: Program): boolean {
  return (
    (!program.text && !program.input && !program.task && !program.cases.length && !Object.keys(program.files).length) ||
    isUntouchedExample(program)
  );
}
