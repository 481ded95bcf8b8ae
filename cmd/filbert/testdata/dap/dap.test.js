// Drives "filbert dap" with a client that Filbert did not write. It needs go and npm:
//
//	npm --prefix cmd/filbert/testdata/dap install-ci-test

const assert = require('node:assert/strict');
const {execFileSync} = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const {after, before, test} = require('node:test');
const {DebugClient} = require('@vscode/debugadapter-testsupport');

const program = path.join(__dirname, 'party.nut');
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'filbert-dap-'));
const filbert = path.join(scratch, process.platform === 'win32' ? 'filbert.exe' : 'filbert');
const thread = {threadId: 1};

before(() => execFileSync('go', ['build', '-o', filbert, '../..'], {cwd: __dirname, stdio: 'inherit'}));
after(() => fs.rmSync(scratch, {recursive: true}));

// session is a test with an adapter of its own.
function session(name, body) {
	test(name, {timeout: 120_000}, async () => {
		const dc = new DebugClient(filbert, 'dap', 'filbert');
		dc.defaultTimeout = 30_000;
		dc.printed = '';
		dc.on('output', e => { dc.printed += e.body.output; });
		await dc.start();
		try {
			await body(dc);
		} finally {
			await dc.stop();
		}
	});
}

// stop does something, and returns the reason and the stack of the stop that follows.
async function stop(dc, action) {
	const [event] = await Promise.all([dc.waitForEvent('stopped'), action]);
	const {stackFrames} = (await dc.stackTraceRequest(thread)).body;
	return [event.body.reason, ...stackFrames.map(f => `${f.name}:${f.line}`)].join(' ');
}

// exit does something, and returns the program's exit status.
async function exit(dc, action) {
	const [event] = await Promise.all([dc.waitForEvent('exited'), dc.waitForEvent('terminated'), action]);
	return event.body.exitCode;
}

function launch(dc, config, breakpoints = []) {
	const configured = dc.waitForEvent('initialized')
		.then(() => dc.setBreakpointsRequest({source: {path: program}, breakpoints}))
		.then(() => dc.configurationDoneRequest());
	return Promise.all([configured, dc.launch({program, ...config})]);
}

async function evaluate(dc, expression, frameId = 1) {
	return (await dc.evaluateRequest({expression, frameId, context: 'repl'})).body.result;
}

// open returns the container that names lead to, starting with a scope of the top frame.
async function open(dc, ...names) {
	let rows = (await dc.scopesRequest({frameId: 1})).body.scopes;
	let variablesReference;
	for (const name of names) {
		({variablesReference} = rows.find(row => row.name === name));
		rows = (await dc.variablesRequest({variablesReference})).body.variables;
	}
	return {variablesReference, values: Object.fromEntries(rows.map(row => [row.name, row.value]))};
}

session('runs a script to its end', async dc => {
	assert.equal(await exit(dc, launch(dc)), 0);
	assert.equal(dc.printed, 'total 1761\n');
});

session('stops on entry', async dc => {
	assert.equal(await stop(dc, launch(dc, {stopOnEntry: true})), 'entry main:1');
});

session('moves a breakpoint to the next line with code', async dc => {
	const moved = {path: program, line: 16};
	await dc.hitBreakpoint({program}, {path: program, line: 15}, moved, {...moved, verified: true});
});

session('passes breakpoints with noDebug', async dc => {
	assert.equal(await exit(dc, launch(dc, {noDebug: true}, [{line: 11}])), 0);
});

session('stops on a condition', async dc => {
	assert.equal(await stop(dc, launch(dc, {}, [{line: 23, condition: 'i == 3'}])), 'breakpoint main:23');
	assert.equal(await evaluate(dc, 'total'), '330');
	assert.equal(await exit(dc, dc.continueRequest(thread)), 0);
});

session('steps in, over and out', async dc => {
	await stop(dc, launch(dc, {}, [{line: 21}]));
	assert.equal(await stop(dc, dc.stepInRequest(thread)), 'step constructor:7 main:21');
	assert.equal(await stop(dc, dc.nextRequest(thread)), 'step constructor:8 main:21');
	assert.equal(await stop(dc, dc.stepOutRequest(thread)), 'step main:21');
	for (const line of [22, 23, 22]) {
		assert.equal(await stop(dc, dc.nextRequest(thread)), `step main:${line}`);
	}
});

session('shows and sets variables, across threads', async dc => {
	const stack = await stop(dc, launch(dc, {}, [{line: 12, condition: 'level == 7'}]));
	assert.equal(stack, 'breakpoint score:12 quest:18 wakeup (native):0 main:27');
	const locals = await open(dc, 'Locals');
	assert.deepEqual(locals.values, {this: 'instance {bag = array(1), name = "Ada"}', level: '7', points: '700'});
	assert.deepEqual((await open(dc, 'Locals', 'this', 'bag', '[0]')).values, {item: '"rope"', weight: '2'});
	assert.deepEqual((await open(dc, 'Outers')).values, {bonus: '10'});
	await dc.setVariableRequest({variablesReference: locals.variablesReference, name: 'points', value: 'level - 7'});
	assert.equal(await evaluate(dc, 'bonus = name.len()'), '3');
	assert.equal(await evaluate(dc, 'total', 4), '1050');
	await assert.rejects(evaluate(dc, 'nothing'), /the index 'nothing' does not exist/);
	await exit(dc, dc.continueRequest(thread));
	assert.equal(dc.printed, 'total 1054\n');
});

session('pauses an endless loop, and terminates it', async dc => {
	await Promise.all([dc.waitForEvent('output'), launch(dc, {args: ['spin']})]);
	assert.match(await stop(dc, dc.pauseRequest(thread)), /^pause main:3[01]$/);
	assert.equal(await exit(dc, dc.terminateRequest({})), 1);
	assert.equal(dc.printed, 'total 1761\n');
});

session('stops on an uncaught error', async dc => {
	assert.equal(await stop(dc, launch(dc, {args: ['fail']})), 'exception main:33');
	assert.equal((await dc.exceptionInfoRequest(thread)).body.description, "the index 'fly' does not exist");
	assert.equal(await exit(dc, dc.continueRequest(thread)), 1);
	assert.match(dc.printed, /party\.nut:33: the index 'fly' does not exist/);
});

session('debugs bytecode that was compiled without -d', async dc => {
	const compiled = path.join(scratch, 'party.cnut');
	execFileSync(filbert, ['-c', '-o', compiled, program]);
	await dc.hitBreakpoint({program: compiled}, {path: program, line: 12});
	assert.equal(await evaluate(dc, 'points + bonus'), '10');
});

if (process.platform !== 'win32') {
	session('keeps a child process out of the protocol', async dc => {
		assert.equal(await exit(dc, launch(dc, {args: ['shell']})), 0);
		assert.equal(dc.printed, 'total 1761\nfrom the shell\n');
	});
}

session('answers bad requests with errors, and goes on', async dc => {
	await dc.initializeRequest();
	await assert.rejects(dc.customRequest('fly'), /not supported/);
	await assert.rejects(dc.customRequest('scopes', {frameId: 'top'}), /malformed/);
	await assert.rejects(dc.launchRequest({program: 'missing.nut'}), /missing\.nut/);
	await dc.launchRequest({program});
	assert.equal(await exit(dc, dc.configurationDoneRequest()), 0);
});
