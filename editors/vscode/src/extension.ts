import * as vscode from "vscode";

import { Preview } from "./preview";
import { Server } from "./server";

let server: Server | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const own = (server = new Server());
  const preview = new Preview(own);
  const restart = async (): Promise<void> => {
    await own.restart();
    preview.refresh();
  };
  context.subscriptions.push(
    preview,
    vscode.commands.registerTextEditorCommand("clavis.openPreview", (editor) => void preview.open(editor.document.uri)),
    vscode.commands.registerCommand("clavis.restart", restart),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("clavis.path")) {
        await restart();
      } else if (change.affectsConfiguration("clavis.templates")) {
        await own.sendSettings();
        preview.refresh();
      }
    }),
  );
  await own.restart();
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
