import { createSchema, createYoga } from "graphql-yoga";

const schema = createSchema({
  typeDefs: "type Query { greet(name: String!): String } type Subscription { word: String }",
  resolvers: {
    Query: { greet: (_, { name }) => `Hello, ${name}!` },
    Subscription: {
      word: {
        async *subscribe() {
          yield { word: "one" };
          yield { word: "two" };
        },
      },
    },
  },
});

export default createYoga({ schema });
