// The JavaScript stack behind the same command line as our tool.
const { parseArgs } = require('util')
const peer = require('../../tests/Holepunch.Interop.Tests/peers/lib/folder-peer')

const { values, positionals } = parseArgs({ allowPositionals: true, options: { store: { type: 'string' }, bootstrap: { type: 'string' }, quiet: { type: 'boolean' } } })
const [command, first, second] = positionals
const common = { generation: 7, store: values.store, bootstrap: [values.bootstrap] }

if (command === 'share') peer.share({ ...common, folder: first, batch: true }).then(console.log)
else peer.clone({ ...common, link: first, folder: second }).then(() => process.exit())
