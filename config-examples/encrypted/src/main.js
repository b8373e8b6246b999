// No key is stored here, so make your own, and the encrypted file. In config-examples/encrypted:
//
//   export SOPS_AGE_KEY="$(age-keygen)"
//   echo 'db: { login: my-secret }' > config/production.sops.yml
//   sops encrypt --in-place --age "$(echo "$SOPS_AGE_KEY" | age-keygen -y)" config/production.sops.yml
//   ENV=production node src/main.js
import { explain, getConfig } from "confold";

const config = getConfig(import.meta.url);

console.log(config);
console.log(`the login has ${config.db.login.length} characters, from ${explain(config, "db.login").origin.name}`);
