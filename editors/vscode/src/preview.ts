import { posix } from "node:path";

import * as vscode from "vscode";

import type { Server } from "./server";

const SCHEME = "clavis-preview";
const DELAY_MS = 100;

/** Read-only documents with a template's output. The query of each one's URI is the template's URI. */
export class Preview implements vscode.TextDocumentContentProvider, vscode.Disposable {
  private readonly changes = new vscode.EventEmitter<vscode.Uri>();
  private readonly subscriptions: vscode.Disposable;
  private timer: NodeJS.Timeout | undefined;

  readonly onDidChange = this.changes.event;

  constructor(private readonly server: Server) {
    // Any file may be an include, the sample context or a schema.
    const refreshFor = (uri: vscode.Uri): void => {
      if (uri.scheme === "file") {
        this.refresh();
      }
    };
    const watcher = vscode.workspace.createFileSystemWatcher("**/*");
    this.subscriptions = vscode.Disposable.from(
      this.changes,
      watcher,
      watcher.onDidChange(refreshFor),
      watcher.onDidCreate(refreshFor),
      watcher.onDidDelete(refreshFor),
      vscode.workspace.registerTextDocumentContentProvider(SCHEME, this),
      vscode.workspace.onDidChangeTextDocument((change) => {
        refreshFor(change.document.uri);
      }),
    );
  }

  async open(template: vscode.Uri): Promise<void> {
    const path = `/${posix.basename(template.path)} (preview).jsonc`;
    const uri = vscode.Uri.from({ scheme: SCHEME, path, query: template.toString() });
    await vscode.window.showTextDocument(uri, { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true, preview: false });
  }

  refresh(): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      for (const { uri } of vscode.workspace.textDocuments) {
        if (uri.scheme === SCHEME) {
          this.changes.fire(uri);
        }
      }
    }, DELAY_MS);
  }

  async provideTextDocumentContent(uri: vscode.Uri): Promise<string> {
    const { context, output, error = "" } = await this.server.render(vscode.Uri.parse(uri.query));
    if (output === undefined) {
      return error.replace(/^/gm, "// ");
    }
    return `// With ${context ?? "an example context"}\n${output}\n`;
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.subscriptions.dispose();
  }
}
