import { Readable } from "node:stream";
import { Body, Controller, Get, Headers, Post, Query, Render, Req, Res } from "@nestjs/common";
import type { Request, Response } from "express";
// biome-ignore lint/style/useImportType: Nest injects by the class itself.
import { Names } from "./names.js";

@Controller()
export class Pages {
  constructor(private readonly names: Names) {}

  @Get()
  @Render("home")
  home(@Headers("cookie") cookie: string) {
    return { name: this.names.in(cookie), base: process.env.BASE };
  }

  @Post()
  save(@Body("name") name: string, @Res() response: Response) {
    response.cookie("name", name).redirect(303, `${process.env.BASE}/?saved`);
  }

  @Get("stream")
  async stream(@Query("gate") gate: string, @Res() response: Response) {
    const { lines } = await import("../_stream.js");
    Readable.from(lines(gate)).pipe(response.type("text/event-stream"));
  }

  @Get("seen")
  seen(@Req() { protocol, host, originalUrl, ip }: Request) {
    return { url: `${protocol}://${host}${originalUrl}`, client: ip };
  }
}
