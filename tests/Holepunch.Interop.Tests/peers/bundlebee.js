// Runs on Bare. Writes two versions of a project into its own bee, loads the test's bee, and serves until it is ended.
const fs = require('bare-fs')
const { pathToFileURL } = require('bare-url')
const Corestore = require('corestore')
const Hyperbundle = require('hyperbundle')
const HyperDHT = require('hyperdht')

const { folder, port, publicKey, key, earlier, latest } = JSON.parse(Bare.argv.at(-1))

async function main() {
  const store = new Corestore(folder + '/theirs')
  const root = pathToFileURL(folder + '/project/')
  const own = new Hyperbundle(store)
  await own.add(root, 'index.js', { skipModules: false })
  const first = own.head().length
  fs.writeFileSync(folder + '/project/lib/word.js', "module.exports = 'bare two'")
  await own.add(root, 'index.js', { skipModules: false, peerDependencies: ['unused'] })

  const dht = new HyperDHT({ bootstrap: [{ host: '127.0.0.1', port }], host: '127.0.0.1' })
  store.replicate(dht.connect(Buffer.from(publicKey, 'hex')))
  const other = new Hyperbundle(store, { key: Buffer.from(key, 'hex') })
  const load = async (length) => (await other.load(root, '/index.js', length, { skipModules: false })).exports
  await other.ready()
  await other.core.get(latest - 1)
  const results = [await load(), await load(earlier), (await other.manifest()).abi, await other.findABI(1), [...(await other.peerDependencies())]]
  console.log(JSON.stringify({ key: own.key.toString('hex'), first, latest: own.head().length, results }))
}

main()
