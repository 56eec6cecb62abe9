// A DHT of JavaScript nodes on loopback.
const createTestnet = require('hyperdht/testnet')
const { serve } = require('./lib/serve')

serve({
  async start({ nodes }) {
    const [{ host, port }] = (await createTestnet(nodes)).bootstrap
    return `${host}:${port}`
  }
})
