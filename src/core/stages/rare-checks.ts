// The checks that a usual load has no reason to run. They are loaded when one does.
export { checkMappings, checkUndeclaredKeys } from "./check-keys";
export { checkProfiles } from "./check-profiles";
export { checkDefaultSecrets, checkEmptySecrets } from "./check-secrets";
