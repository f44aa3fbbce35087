// polyc dap, driven by VS Code's own test client. test_with_a_client.py runs this, and sets POLYC.
"use strict";

const assert = require("node:assert/strict");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { test } = require("node:test");
const { DebugClient } = require("@vscode/debugadapter-testsupport");

const thread = { threadId: 1 };

class Client extends DebugClient {
  defaultTimeout = 600_000; // It only ends a hang.

  /** Makes a request that ends in a stop, and gives that with its frames. */
  async until(command) {
    const [{ body }] = await Promise.all([this.waitForEvent("stopped"), this.send(command, thread)]);
    const frames = (await this.stackTraceRequest(thread)).body.stackFrames;
    return { ...body, frames, stack: frames.map((each) => `${each.name}:${each.line}`).join(" ") };
  }

  async reference(scope, frameId = 1) {
    const { scopes } = (await this.scopesRequest({ frameId })).body;
    return scopes.find((each) => each.name === scope).variablesReference;
  }

  async values(scope, frameId) {
    const variablesReference = await this.reference(scope, frameId);
    const { variables } = (await this.variablesRequest({ variablesReference })).body;
    return Object.fromEntries(variables.map((each) => [each.name, each.value]));
  }

  async set(scope, name, value) {
    const variablesReference = await this.reference(scope);
    return (await this.setVariableRequest({ variablesReference, name, value })).body.value;
  }

  async value(expression, context = "watch") {
    return (await this.evaluateRequest({ expression, context, frameId: 1 })).body.result;
  }

  async watch(name) {
    const { dataId } = (await this.dataBreakpointInfoRequest({ name, frameId: 1 })).body;
    await this.setDataBreakpointsRequest({ breakpoints: [{ dataId }] });
  }

  async exitCode() {
    const events = ["exited", "terminated"].map((each) => this.waitForEvent(each));
    await this.continueRequest(thread);
    return (await Promise.all(events))[0].body.exitCode;
  }
}

function session(title, files, script) {
  test(title, async () => {
    const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "dap é ")));
    const at = (name) => path.join(folder, name);
    for (const [name, lines] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(at(name)), { recursive: true });
      fs.writeFileSync(at(name), lines.join("\n"));
    }
    const client = new Client(process.env.POLYC, "dap", "polyc", {}, true);
    await client.start();
    try {
      await script(client, at);
    } finally {
      await client.stop();
      fs.rmSync(folder, { recursive: true });
    }
  });
}

session(
  "PIC Logo: a project with an include, recursion, and going back",
  {
    "polyc.toml": ['sources = ["src/main.logo"]', 'includes = ["lib"]'],
    "src/main.logo": ["include fact.logo", "global [total]", "on-startup [", "settotal fact 3", "print total", "]"],
    "lib/fact.logo": ["to fact :n", "", "if :n < 2 [output 1]", "output :n * fact :n - 1", "end"],
  },
  async (client, at) => {
    const source = { path: at("lib/fact.logo") };
    const moved = { ...source, line: 3 };
    await client.hitBreakpoint({ program: at("src/main.logo") }, { ...source, line: 2 }, moved, moved);
    const wanted = [{ line: 3, condition: "n == 1" }, { line: 4, condition: "m" }, { line: 9 }];
    const { breakpoints } = (await client.setBreakpointsRequest({ source, breakpoints: wanted })).body;
    assert.deepEqual(breakpoints.map((each) => each.verified), [true, false, false]);
    const stop = await client.until("continue");
    assert.equal(stop.stack, "fact:3 fact:4 fact:4 on-startup:4");
    assert.deepEqual(stop.hitBreakpointIds, [breakpoints[0].id]);
    assert.deepEqual(await client.values("Locals", stop.frames[2].id), { n: "3" });
    assert.equal((await client.until("stepBack")).stack, "fact:4 fact:4 on-startup:4");
    await client.setBreakpointsRequest({ source, breakpoints: [] });
    assert.equal((await client.until("stepOut")).stack, "fact:4 on-startup:4");
    assert.equal((await client.until("reverseContinue")).reason, "entry");
    assert.equal((await client.until("next")).stack, "on-startup:5");
    assert.equal(await client.set("Globals", "total", "total * 7"), "42");
    const [, code] = await Promise.all([client.assertOutput("stdout", "42\r\n"), client.exitCode()]);
    assert.equal(code, 0);
  },
);

session(
  "immediate C: a failed expect, the last change, and its C",
  {
    "p.ic": ["%{", "int next(int n) {", "  return n + 2;", "}", "%}", "immC int count;", "if (IX0.0) {", "  count = next(count);", "}", "QB1 = count;"],
    "p.scn": ["10ms set IX0.0=1", "20ms expect QB1=1"],
  },
  async (client, at) => {
    await Promise.all([
      client.configurationSequence(),
      client.launch({ program: at("p.ic"), scenario: at("p.scn") }),
      client.assertStoppedLocation("exception", { path: at("p.scn"), line: 2, column: 13 }),
    ]);
    assert.match((await client.exceptionInfoRequest(thread)).body.description, /QB1 is 2, expected 1/);
    assert.deepEqual(await client.values("Outputs"), { QB1: "2" });
    await assert.rejects(client.value("last count", "hover"));
    const [, answer] = await Promise.all([
      client.assertStoppedLocation("data breakpoint", { path: at("p.ic"), line: 8 }),
      client.value("last count", "repl"),
    ]);
    assert.match(answer, /count has changed from 0 to 2/);
    await client.until("stepBack");
    assert.match((await client.until("stepIn")).stack, /^next:3 if:8 clock:/);
    assert.equal(await client.set("Locals", "n", "-1"), "-1");
    assert.equal(await client.exitCode(), 0);
  },
);

session("uTile: words, the bit stack and an input", { "p.utl": ["A0. ! .Y0"] }, async (client, at) => {
  await Promise.all([
    client.configurationSequence(),
    client.launch({ program: at("p.utl"), stopOnEntry: true }),
    client.assertStoppedLocation("entry", { line: 1, column: 1 }),
  ]);
  assert.equal((await client.until("next")).frames[0].column, 5);
  assert.deepEqual(await client.values("Locals"), { stack: "1 0 0 0 0 0 0 0" });
  await client.set("Inputs", "A0", "0");
  await client.watch("Y0");
  const stop = await client.until("continue");
  assert.deepEqual([stop.reason, stop.frames[0].column], ["data breakpoint", 7]);
  assert.equal(await client.value("Y0", "hover"), "1");
});

session(
  "Macro Control: a subroutine, registers, and a pause",
  { "p.mac": ["\tSTART", "LOOP:\tJSR\tPC,BUMP", "\tBR\tLOOP", "BUMP:\tINC\tR2", "\tRTS\tPC", "\tFINISH"] },
  async (client, at) => {
    const source = { path: at("p.mac") };
    await client.hitBreakpoint({ program: source.path }, { ...source, line: 5 });
    assert.equal((await client.values("Locals")).R2, "1");
    assert.equal((await client.until("stepOut")).stack, "LOOP:3");
    await client.setBreakpointsRequest({ source, breakpoints: [] });
    await client.continueRequest(thread);
    while ((await client.value("R2")) === "1");
    assert.equal((await client.until("pause")).reason, "pause");
    const held = await client.value("R2");
    assert.equal(await client.value("R2"), held);
  },
);

session(
  "innoBASIC: arrays, and a fault with its stack",
  {
    "p.inb": ["Dim table(2) As Byte", "Function Share(n As Byte) As Byte", "  Return 12 \\ table(n)", "End Function", "Sub Main()", "  table(1) = 4", "  Debug Share(1)", "  Debug Share(2)", "End Sub"],
  },
  async (client, at) => {
    await client.hitBreakpoint({ program: at("p.inb") }, { path: at("p.inb"), line: 7 });
    const table = (await client.evaluateRequest({ expression: "table" })).body;
    assert.equal(table.result, "0 4 0");
    await client.setVariableRequest({ variablesReference: table.variablesReference, name: "table[1]", value: "6" });
    const [stop] = await Promise.all([client.until("continue"), client.assertOutput("stdout", "2")]);
    assert.deepEqual([stop.reason, stop.stack], ["exception", "Share:3 Main:8"]);
    assert.deepEqual(await client.values("Locals"), { n: "2" });
    assert.equal(await client.exitCode(), 4);
  },
);
