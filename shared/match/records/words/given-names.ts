/** Common given names. They show that a column holds people's names, and which names are one person's. */

import { split } from "./vocabulary.ts";

/** The names on one line can stand for each other. A name may be on two lines at most. */
export const nicknameGroups: string[][] = `
  abigail abby abbie gail
  abraham abe
  albert al bert bertie
  alejandro alex
  alexander alex alec aleksandr sasha sandy xander
  alexandra sandra sasha sandy lexi
  alfred al alf alfie fred
  alice alison allison ali allie
  amanda mandy
  andrew andy drew
  angela angie
  ann anne anna annie nancy
  anthony antony tony
  antonio toni tony
  archibald archie
  arthur art artie
  barbara barb babs barbie
  benjamin ben benny benji
  bernard bernie
  bradley brad
  caroline carol carrie carolyn
  catherine katherine katharine kathryn kathleen kate katie kathy cathy kat kitty
  charles charlie chuck chas charley
  charlotte charlie lottie
  christine christina chris tina chrissy
  christopher chris kit
  cynthia cindy
  daniel dan danny
  danielle dani
  david dave davy davey
  deborah debra debbie deb
  dennis denny
  dmitri dmitry dima
  donald don donnie
  dorothy dot dottie dolly
  douglas doug
  edmund edwin ed eddie
  edward ed eddie eddy ted teddy ned
  eleanor ellie nell nora
  elizabeth elisabeth liz lizzie beth betty betsy eliza libby bess
  emily emmy millie
  ernest ernie
  eugene gene
  florence flo
  frances fran frankie
  francis frank frankie
  francisco paco pancho
  frederick frederic friedrich fred freddie freddy fritz
  gabriel gabe
  gabriella gabrielle gabby
  geoffrey jeffrey geoff jeff
  george georgie geordie
  gerald gerard gerry jerry
  giuseppe beppe peppe
  gregory greg
  guillermo memo
  harold harry hal
  henry harry hank hal
  herbert herb bert
  ignacio nacho
  isabella isabel isabelle bella izzy
  jacob jake
  jacqueline jackie
  james jim jimmy jamie
  janet janice jan
  jennifer jen jenny jenn
  jessica jess jessie
  joanna joanne jo
  johannes johann hans
  john jack johnny jon
  jonathan jon jonny
  jose pepe
  joseph joe joey
  josephine josie jo
  joshua josh
  judith judy
  kenneth ken kenny
  kimberly kim
  lawrence laurence larry laurie
  leonard len lenny leo
  louis lewis lou
  margaret maggie meg peggy marge margie
  martin marty
  mary molly polly
  matthew matt matty
  maximilian maxwell max
  melissa melanie mel
  michael mike mick mickey mikey
  michelle shelly
  mikhail misha
  mohammed muhammad mohamed mohammad mohd
  natalie natalia natasha nat
  nathan nathaniel nate nat
  nicholas nicolas nick nicky
  nicole nikki nicky
  oliver ollie
  olivia liv
  pamela pam
  patricia pat patty trish tricia
  patrick pat paddy
  penelope penny
  peter pete
  philip phillip phil
  raymond ray
  rebecca becky becca
  reginald reg reggie
  richard rick ricky dick rich richie
  robert rob robbie bob bobby
  ronald ron ronnie
  russell russ
  samantha sam sammy
  samuel sam sammy
  sarah sara sally
  stanley stan
  stephanie steph
  stephen steven steve stevie
  susan suzanne sue susie suzy
  terence terry
  teresa theresa tess terry
  theodore theo ted teddy
  thomas tom tommy
  timothy tim timmy
  valerie val
  victor vic
  victoria vicky vicki tori
  vincent vince
  virginia ginny
  walter walt wally
  william will bill billy willie willy liam
  zachary zach zack`
  .trim()
  .split("\n")
  .map(split);

export const givenNames = new Set([
  ...nicknameGroups.flat(),
  ...split(`
  aaron adam adrian agnieszka ahmed ahmet aisha alan alberto alessandro amelia amit amy ana anders andre andrea
  andreas andrzej anil anita anja annika ashley astrid ava ayse barry beatriz birgit brandon brenda brian bruce
  bruno camille carl carla carlos carmen caroline chiara chloe claire clara claudia colin craig cristina daniela
  deepak denise derek diana diane diego dieter donna dylan eduardo elena ella ellen emma emre enrique eric erik
  erin ethan eva evelyn ewa fatima fatma felix fernando fiona francesca francesco francois gary giovanni giulia
  gloria gordon grace graham hannah hassan heather heike helen helga henrik hiroshi hugh hugo ian ibrahim igor
  ines ingrid irene irina isaac ivan jacques jane jason javier jean jeremy joan joao jorge josef joyce juan julia
  julian julie jurgen justin karen karin karl katarzyna keith kelly kevin klaus krzysztof kyle lachlan lars
  laura lauren lea lena lily linda lisa lorenzo luca lucas lucia lucy luis lukas luke manfred manuel marc marco
  marek maria marie mario marion mark markus marta martha mateo matteo matthias megan mehmet mia michel miguel
  monica monika mustafa nadia nathalie neil nina noah norman olga omar oscar pablo paola paolo paul paula pedro
  petra philippe pierre pieter piotr pooja priya rachel rafael rahul raj rajesh ralph ricardo rita roberto roger
  rosa roy ruby ruth ryan sabine sanjay scott sean sebastian sergei sergio sharon shirley silvia simon simone
  sofia sophia sophie stefan stuart sunil susanne sven svetlana sylvia takashi tatiana tobias todd tomasz tracy
  tyler ursula uwe valentina vanessa vijay vladimir wayne wendy werner wolfgang yuki yusuf zoe`),
]);
