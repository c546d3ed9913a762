// Written by `npm run generate`.
export const VERSION = "0.2.0";
