import { Injectable } from "@nestjs/common";

@Injectable()
export class Names {
  in(cookie = "") {
    return new URLSearchParams(cookie).get("name") ?? "stranger";
  }
}
