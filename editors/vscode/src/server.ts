import { execFile } from "node:child_process";
import { homedir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

import * as vscode from "vscode";
import { DidChangeConfigurationNotification, ExecuteCommandRequest, LanguageClient } from "vscode-languageclient/node";

/** The result of the server's command `clavis.preview`. */
export interface Rendering {
  /** The name of the sample context, or null if an example context was generated. */
  context: string | null;
  output?: string;
  error?: string;
}

const INSTALL = "Run `cargo install --path clavis-cli` in a checkout of Clavis, or set `clavis.path`.";

/** The process `clavis lsp`. */
export class Server {
  private client: LanguageClient | undefined;

  async restart(): Promise<void> {
    await this.stop();
    const command = await findCommand();
    if (command === undefined) {
      void this.explainAbsence();
      return;
    }
    this.client = new LanguageClient(
      "clavis",
      "Clavis",
      { command, args: ["lsp"] },
      {
        // A template may include a file of any language, and its options are in Rust files.
        // The server registers its own file watcher, so `synchronize.fileEvents` would double each event.
        documentSelector: [{ scheme: "file" }],
        initializationOptions: settings,
      },
    );
    await this.client.start();
  }

  async stop(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    if (client?.isRunning()) {
      await client.stop();
    }
  }

  async sendSettings(): Promise<void> {
    await this.client?.sendNotification(DidChangeConfigurationNotification.type, { settings: settings() });
  }

  async render(template: vscode.Uri): Promise<Rendering> {
    if (this.client === undefined) {
      return { context: null, error: `The server is not running. ${INSTALL}` };
    }
    const params = { command: "clavis.preview", arguments: [template.toString()] };
    return (await this.client.sendRequest(ExecuteCommandRequest.type, params)) as Rendering;
  }

  private async explainAbsence(): Promise<void> {
    const message = `Clavis needs a \`clavis\` command that has \`clavis lsp\`. ${INSTALL}`;
    if ((await vscode.window.showErrorMessage(message, "Try Again")) !== undefined) {
      await vscode.commands.executeCommand("clavis.restart");
    }
  }
}

function settings(): { templates: unknown } {
  return { templates: vscode.workspace.getConfiguration("clavis").get("templates", {}) };
}

async function findCommand(): Promise<string | undefined> {
  const setting = vscode.workspace.getConfiguration("clavis").get<string>("path", "clavis");
  // An editor that was started from the desktop may not have the shell's PATH.
  const installed = join(process.env.CARGO_HOME ?? join(homedir(), ".cargo"), "bin", "clavis");
  for (const command of setting === "clavis" ? [setting, installed] : [setting]) {
    const works = await promisify(execFile)(command, ["lsp", "--help"], { timeout: 10_000 }).then(
      () => true,
      () => false,
    );
    if (works) {
      return command;
    }
  }
  return undefined;
}
