// bare-pack's command line and bundle reader, and modules as Node runs them.
const { execFile } = require('child_process')
const { promisify } = require('util')
const Bundle = require('bare-bundle')
const id = require('bare-bundle-id')
const pack = require('bare-pack')
const files = require('./node_modules/bare-pack/lib/fs')
const { resolve } = require('bare-module-traverse')
const { pathToFileURL } = require('url')
const { serve, bytes } = require('./lib/serve')

serve({
  async pack({ entry, base, hosts, linked, builtins }) {
    const options = { resolve: resolve.bare, base: pathToFileURL(base + '/'), hosts, linked, builtins }
    const bundle = await pack(pathToFileURL(entry), options, files.readModule, files.listPrefix)
    bundle.id = id(bundle).toString('hex')
    return bundle.toBuffer()
  },

  async command({ folder, flags }) {
    await promisify(execFile)(process.execPath, [__dirname + '/node_modules/bare-pack/bin.js', ...flags], { cwd: folder })
  },

  async unwrap({ file, encoding }) {
    const text = file.endsWith('.mjs') ? (await import(pathToFileURL(file))).default : require(file)
    return Bundle.from(Buffer.from(text, encoding)).toBuffer()
  },

  rewrite({ data, encoding }) {
    const bundle = Bundle.from(bytes(data))
    bundle.id = id(bundle).toString('hex')
    return encoding ? Buffer.from(JSON.stringify(bundle.toBuffer().toString(encoding)) + '\n') : bundle.toBuffer()
  },

  run: ({ file }) => JSON.stringify(require(file))
})
