/** Choosing, opening, downloading and sharing programs. */

import { byId, element, fill, link } from "../dom";
import type { Engine } from "../engine/engine";
import type { Machine } from "../engine/protocol";
import { EMBEDS } from "../page/room";
import { type Example, EXAMPLES, isUntouchedExample } from "../store/examples";
import { BLANK, MOST_BYTES, type Program } from "../store/formats";
import { fragmentFor, programIn } from "../store/link";
import type { Workspace } from "../store/workspace";
import { clearNotice, complain, notify } from "./notices";

/** Mail and chat programs may cut a link that is longer. */
const LONG_LINK = 8000;

function download(name: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function isVariant(file: File): boolean {
  return /\.toml$/i.test(file.name);
}

export class Files {
  private machine = byId<HTMLSelectElement>("machine");
  private list = byId<HTMLSelectElement>("files");
  /** The open program's machine, if that is a variant. */
  private variant?: Machine;

  constructor(
    private workspace: Workspace,
    private engine: Engine,
    private machines: Machine[],
    typedInput: () => string,
  ) {
    this.machine.onchange = () => this.chooseMachine(this.machine.value);
    this.list.onchange = () => workspace.open(this.list.value);
    byId("new").onclick = () => workspace.add(this.blank());
    byId("download").onclick = () => this.download().catch(complain);
    byId("download-listing").onclick = () => this.downloadListing().catch(complain);
    byId("share").onclick = () => this.share(typedInput()).catch(complain);
    addEventListener("hashchange", () => void this.openLink(location.hash));
    this.acceptFiles();
    this.listExamples();
  }

  draw(): void {
    const { shelf, id, program } = this.workspace;
    const options = [...shelf.programs].map(([value, { name }]) => element("option", { value }, name || "untitled"));
    fill(this.list, ...options);
    const machines = [...this.machines, ...Object.keys(program.variants).map((name) => ({ name, title: "A variant" }))];
    const names = [...this.machine.options].map(({ value }) => value);
    if (String(names) !== String(machines.map(({ name }) => name))) {
      fill(this.machine, ...machines.map(({ name, title }) => element("option", { value: name, title }, name)));
    }
    [this.list.value, this.machine.value] = [id, program.machine];
  }

  currentMachine(): Machine | undefined {
    return [...this.machines, this.variant].find((machine) => machine?.name === this.workspace.program.machine);
  }

  /** Call it whenever the open program's machine may have changed. */
  async describeVariant(): Promise<void> {
    const { machine: name, variants } = this.workspace.program;
    if (name in variants) this.variant = await this.engine.ask("variant", { name, variants });
  }

  private blank(): Program {
    const { machine, variants } = this.workspace.program;
    return { ...BLANK, machine, variants };
  }

  /** A link stays in the address bar only while it shows what is open. */
  forgetLink(): void {
    clearNotice("link");
    if (location.hash) history.replaceState(null, "", location.pathname + location.search);
  }

  async openLink(fragment: string): Promise<void> {
    if (fragment.length < 2) return;
    try {
      const program = await programIn(fragment);
      if (
        !Object.hasOwn(program.variants, program.machine) &&
        !this.machines.some(({ name }) => name === program.machine)
      ) {
        throw new Error("this link is for a machine that this playground does not have");
      }
      clearNotice("failure");
      this.workspace.add(program);
      history.replaceState(null, "", fragment);
    } catch (error) {
      complain(error);
    }
  }

  private chooseMachine(machine: string): void {
    const example = EXAMPLES.find(({ program }) => program.machine === machine);
    if (example && isUntouchedExample(this.workspace.program)) this.workspace.add(example.program);
    else this.workspace.edit({ machine });
  }

  private listExamples(): void {
    const dialog = byId<HTMLDialogElement>("examples");
    const row = ({ title, program }: Example): HTMLElement => {
      const choose = link(title, () => {
        dialog.close();
        this.workspace.add(program);
      });
      return element("li", {}, element("code", {}, program.machine), choose);
    };
    fill(byId("example-list"), ...EXAMPLES.filter(({ title }) => title).map(row));
    byId("show-examples").onclick = () => dialog.showModal();
  }

  private acceptFiles(): void {
    const chooser = byId<HTMLInputElement>("chooser");
    const openAll = async (files: File[]): Promise<void> => {
      clearNotice("failure");
      // A variant applies to the program that is open, and a language's needs its target's first.
      const ranks = await Promise.all(
        files.map(async (file) =>
          isVariant(file) ? 1 + Number(/^\s*target\b/m.test(await file.slice(0, MOST_BYTES).text())) : 0,
        ),
      );
      for (const file of [0, 1, 2].flatMap((rank) => files.filter((_, index) => ranks[index] === rank)))
        await this.open(file).catch(complain);
    };
    byId("open").onclick = () => chooser.click();
    chooser.onchange = () => void openAll([...(chooser.files ?? [])]).then(() => (chooser.value = ""));
    const take = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      // The editor would otherwise paste the file into the open program.
      event.preventDefault();
      event.stopPropagation();
      if (event.type === "drop") void openAll([...event.dataTransfer.files]);
    };
    addEventListener("dragover", take, true);
    addEventListener("drop", take, true);
  }

  private async open(file: File): Promise<void> {
    if (file.size > MOST_BYTES) {
      throw new Error(
        `the file ${file.name} is too large: the limit here is 4 MiB, and the chalkvm command takes 64 MiB`,
      );
    }
    const { text, machine } = await this.engine.ask(
      "open",
      { name: file.name },
      new Uint8Array(await file.arrayBuffer()),
    );
    if (isVariant(file)) {
      const variants = { ...this.workspace.program.variants, [file.name]: text };
      await this.engine.ask("variant", { name: file.name, variants });
      return this.workspace.edit({ machine: file.name, variants });
    }
    const staysOnMachine = !machine || this.currentMachine()?.akin.includes(machine);
    this.workspace.add({ ...(staysOnMachine ? this.blank() : { ...BLANK, machine }), name: file.name, text });
    if (!machine) throw new Error(`it is not clear which machine ${file.name} is for; choose one above`);
  }

  private async download(): Promise<void> {
    const work = this.workspace.program;
    // The text must be within reach even if the engine is not.
    const analysis = await this.engine.ask("analyse", { work }).catch(() => undefined);
    download(analysis?.fileName ?? work.name, work.text);
  }

  private async downloadListing(): Promise<void> {
    byId<HTMLDialogElement>("settings").close();
    const work = this.workspace.program;
    const listing = await this.engine.ask("listing", { work });
    download(`${work.name}.${this.currentMachine()?.listingExtension ?? "lst"}`, listing);
  }

  private async share(typed: string): Promise<void> {
    const program = this.workspace.program;
    const input = program.input && typed ? program.input.replace(/\n?$/, "\n") + typed : program.input + typed;
    history.replaceState(null, "", await fragmentFor({ ...program, input }));
    const field = element("input", { value: location.href, readOnly: true, ariaLabel: "Share link" });
    const forms = Object.keys(EMBEDS).map((name) => element("option", { value: name }, `An iframe with the ${name}`));
    const form = element("select", { ariaLabel: "Share as" }, element("option", { value: "" }, "A link"), ...forms);
    form.onchange = () => {
      const address = `${location.origin}${location.pathname}?embed=${form.value}${location.hash}`;
      field.value = form.value
        ? `<iframe src="${address}" title="A program to try" width="100%" height="480"></iframe>`
        : location.href;
    };
    const show = (text: string): void => {
      notify(
        "link",
        location.href.length > LONG_LINK ? `${text} It is long, so a file may travel better.` : text,
        field,
        form,
      );
      field.focus();
      field.select();
    };
    show("Copy this link.");
    // There is no clipboard on a page that is served without TLS, and the user may refuse it.
    await navigator.clipboard?.writeText(location.href).then(
      () => show("The link is copied."),
      () => undefined,
    );
  }
}
