import { streamed } from "../../_stream.js";

export default defineEventHandler((event) => streamed(getRequestURL(event)));
