// Connects VS Code to `chalkvm lsp` and `chalkvm dap`, which do all the work.

import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

import { findBinary } from "./binary";

const LANGUAGES = ["dism", "tm", "sim", "decimal", "dvm", "cminus", "tiny", "dj"];
const SETTINGS = ["machine", "dialects", "memory", "boundsChecks", "options"];

let client: LanguageClient | undefined;
let extensionFolder = "";

function settings(): Record<string, unknown> {
  const all = vscode.workspace.getConfiguration("chalkvm");
  return Object.fromEntries(SETTINGS.map((name) => [name, all.get(name)]));
}

async function startServer(): Promise<void> {
  await deactivate();
  const command = await findBinary(extensionFolder);
  if (!command) return;
  const documentSelector = LANGUAGES.map((language) => ({ language }));
  client = new LanguageClient(
    "chalkvm",
    { command, args: ["lsp"] },
    { documentSelector, initializationOptions: settings, synchronize: { configurationSection: "chalkvm" } },
  );
  await client.start();
}

/** With no launch.json, F5 debugs the file in the editor. */
function completeConfiguration(
  folder: vscode.WorkspaceFolder | undefined,
  given: Partial<vscode.DebugConfiguration>,
): vscode.DebugConfiguration | undefined {
  const document = vscode.window.activeTextEditor?.document;
  const isOfActiveFile = given.program === undefined || given.program === "${file}";
  if (isOfActiveFile && (!document || document.isUntitled)) {
    void vscode.window.showErrorMessage("chalkvm debugs the file in the editor. Open a program, and save it first.");
    return undefined;
  }
  return {
    ...settings(),
    type: "chalkvm",
    request: "launch",
    name: "Debug this program",
    program: "${file}",
    cwd: folder?.uri.fsPath,
    language: isOfActiveFile ? document?.languageId : undefined,
    // A program's output and its questions are there.
    internalConsoleOptions: "openOnSessionStart",
    ...given,
  };
}

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  extensionFolder = context.extensionPath;
  let binary: string | undefined;
  context.subscriptions.push(
    vscode.debug.registerDebugConfigurationProvider("chalkvm", {
      async resolveDebugConfiguration(folder, given) {
        binary = await findBinary(extensionFolder);
        if (binary && !client) void startServer();
        return binary ? completeConfiguration(folder, given) : undefined;
      },
    }),
    vscode.debug.registerDebugAdapterDescriptorFactory("chalkvm", {
      createDebugAdapterDescriptor: () => new vscode.DebugAdapterExecutable(binary ?? "chalkvm", ["dap"]),
    }),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("chalkvm.path")) void startServer();
    }),
  );
  await startServer();
}

export async function deactivate(): Promise<void> {
  const old = client;
  client = undefined;
  if (old?.isRunning()) await old.dispose();
}
