// Starts polyc's language server and its debug adapter. All that they know is theirs.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

function program() {
  return vscode.workspace.getConfiguration("polyc").get("path");
}

async function startServer(languages) {
  await stopServer();
  const documentSelector = languages.flatMap((language) =>
    ["file", "untitled"].map((scheme) => ({ language, scheme })),
  );
  const server = { command: program(), args: ["lsp"] };
  client = new LanguageClient("polyc", "polyc", server, { documentSelector });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage("polyc did not start. Is the setting polyc.path right?");
  }
}

async function stopServer() {
  if (client?.isRunning()) {
    await client.stop();
  }
}

// With no launch.json, F5 debugs the file in the editor.
function resolveDebugConfiguration(_folder, given) {
  return given.type ? given : { type: "polyc", request: "launch", name: "polyc", program: "${file}" };
}

function createDebugAdapterDescriptor(session) {
  const cwd = session.workspaceFolder?.uri.fsPath;
  return new vscode.DebugAdapterExecutable(program(), ["dap"], { cwd });
}

exports.activate = async (context) => {
  const languages = context.extension.packageJSON.contributes.languages.map((each) => each.id);
  context.subscriptions.push(
    vscode.debug.registerDebugConfigurationProvider("polyc", { resolveDebugConfiguration }),
    vscode.debug.registerDebugAdapterDescriptorFactory("polyc", { createDebugAdapterDescriptor }),
    vscode.workspace.onDidChangeConfiguration(
      (change) => change.affectsConfiguration("polyc.path") && startServer(languages),
    ),
  );
  await startServer(languages);
};

exports.deactivate = stopServer;
