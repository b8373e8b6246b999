/**
 * What a secret looks like under any name. The first group of each pattern is kept, and the rest is hidden.
 * Each can start only at the start of a word, and has no nested repetition, so it runs in linear time.
 */
export const SECRET_SHAPES: Readonly<Record<string, RegExp>> = {
  privateKey: /()(?:-----BEGIN [A-Z\d ]{0,30}PRIVATE KEY|PuTTY-User-Key-File)[^]*/g,
  ageKey: /()AGE-SECRET-KEY-[\w.-]{16,}/g,
  prefixedToken:
    /(?<![\w.-])()(?:[sr]k_(?:live|test)_|whsec_|gh[pousr]_|github_pat_|gl(?:pat|rt|dt)-|xox[abeprs]-|xapp-|sk-(?:proj|ant|svcacct|admin)-|pypi-AgE|hv[sb]\.|SG\.|ya29\.|AIza|GOCSPX-|dop_v1_|dckr_pat_|shp(?:at|ss|ca)_)[\w.-]{16,}/g,
  shortPrefixedToken: /(?<![\w.-])()(?:(?:sk-|npm_|hf_)[A-Za-z\d]{24,}|(?:AKIA|ASIA)[A-Z\d]{16}\b)/g,
  // A vendor's label between `sk-` and the random part, as in `sk-or-v1-`.
  labelledKey: /(?<![\w.-])()sk-[\w-]{1,20}-[A-Za-z\d]{24}[\w-]*/g,
  jwt: /(?<![\w-])()eyJ[\w-]{7,}\.[\w-]{2,}\.[\w.-]*/g,
  // "Basic authentication" is prose, so the value must be all that follows, or have a digit or a late capital.
  authorization: /(^[Bb]earer +)\S+$|(?<![\w-])((?:[Bb]earer|[Bb]asic) )(?=[\w.~+/-]{1,200}[A-Z\d=])[\w.~+/=-]{6,}/g,
  chatWebhook:
    /(hooks\.slack\.com\/\w{1,20}\/|discord(?:app)?\.com\/api\/webhooks\/|\.office\.com\/webhook\w{0,9}\/|api\.telegram\.org\/bot|\/hooks\/(?=[a-z\d]{26}\b))[^\s"']+/g,
  tokenAsUser: /(:\/\/)(?=[\w~%-]{0,200}\d)[\w~%-]{20,}(?=(?::|:x-oauth-basic)?@)/g,
};
