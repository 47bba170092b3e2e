// Finds the chalkvm program, and says so when there is none.

import { execFile } from "node:child_process";
import { chmod } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import { commands, window, workspace } from "vscode";

function runs(command: string): Promise<boolean> {
  return new Promise((resolve) => execFile(command, ["--version"], { timeout: 5000 }, (error) => resolve(!error)));
}

export async function findBinary(extensionFolder: string): Promise<string | undefined> {
  const chosen = workspace.getConfiguration("chalkvm").get<string>("path", "").trim();
  const bundled = join(extensionFolder, "bin", "chalkvm");
  // Some ways of unpacking an extension lose the right to run its files.
  await chmod(bundled, 0o755).catch(() => undefined);
  // An editor that was started from the desktop often lacks the folders of Cargo, pipx and uv in its PATH.
  const usual = [
    bundled,
    "chalkvm",
    ...[".cargo", ".local"].map((folder) => join(homedir(), folder, "bin", "chalkvm")),
  ];
  for (const command of chosen ? [chosen.replace(/^~(?=[/\\])/, homedir())] : usual) {
    if (await runs(command)) return command;
  }
  const problem = chosen
    ? "The program that the setting chalkvm.path names does not run."
    : "The chalkvm program was not found. Install it as its README says, or give its place in the setting chalkvm.path.";
  void window.showErrorMessage(problem, "Open the setting").then((choice) => {
    if (choice) void commands.executeCommand("workbench.action.openSettings", "chalkvm.path");
  });
  return undefined;
}
