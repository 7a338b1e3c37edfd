import { initTRPC } from "@trpc/server";
import { fetchRequestHandler } from "@trpc/server/adapters/fetch";

const { router, procedure } = initTRPC.create();
const withName = procedure.input(String);

const appRouter = router({
  greet: withName.query(({ input }) => `Hello, ${input}!`),
  shout: withName.mutation(({ input }) => input.toUpperCase()),
});

export default {
  fetch: (request) => fetchRequestHandler({ endpoint: "/trpc", req: request, router: appRouter }),
};
