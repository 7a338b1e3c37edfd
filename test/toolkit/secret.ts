export const SECRET = "0123456789abcdef0123456789abcdef";
