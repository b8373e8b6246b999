// What only a configuration with references, or with a key inside a string, needs. It is loaded when one is met.
export { ReferenceFiller } from "./fill-references";
export {
  asArrayIfItems,
  mergeLate,
  mergeOverUnknown,
  needsLower,
  plannedTypes,
  reportHoles,
  withNewNames,
} from "./merge-late";
export { checkInnerReferences, checkUsable } from "./unusable-strings";
