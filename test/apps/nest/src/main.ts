import { Module } from "@nestjs/common";
import { NestFactory } from "@nestjs/core";
import type { NestExpressApplication } from "@nestjs/platform-express";
import { Names } from "./names.js";
import { Pages } from "./pages.js";

@Module({ controllers: [Pages], providers: [Names] })
class Site {}

const app = await NestFactory.create<NestExpressApplication>(Site);
app.setGlobalPrefix(process.env.BASE).setViewEngine("ejs").enableShutdownHooks();
app.useStaticAssets("public", { prefix: process.env.BASE });
await app.listen(process.env.PORT ?? 3000);
