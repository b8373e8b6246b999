// Start a Vault, store the secret, and run this file:
//   vault server -dev -dev-root-token-id=demo
//   export VAULT_ADDR=http://127.0.0.1:8200 VAULT_TOKEN=demo
//   vault kv put secret/db password=correct-horse
import { loadConfigAsync } from "confold";

/** Reads `ref+vault://MOUNT/PATH#FIELD` from a KV engine of version 2. */
async function fromVault(reference) {
  const { host: mount, pathname, hash } = new URL(reference);
  const headers = { "X-Vault-Token": process.env.VAULT_TOKEN };
  const response = await fetch(`${process.env.VAULT_ADDR}/v1/${mount}/data${pathname}`, { headers });
  if (response.status === 404) return undefined;
  if (!response.ok) throw new Error(`Vault answered with status ${response.status}`);
  return (await response.json()).data.data[hash.slice(1)];
}

const config = await loadConfigAsync(import.meta.url, { resolve: { "ref+vault://": fromVault } });

console.log(config);
console.log(`the password has ${config.db.password.length} characters`);
